"""From XML files to elements with their parameters, expressions and catalog entries filled in."""
