"""One run as a timeline of decisions, told from the controllers' output ports."""
