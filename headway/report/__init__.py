"""report.html: one file that needs no network. Python lays out the tables; the page's scripts draw the plots."""
