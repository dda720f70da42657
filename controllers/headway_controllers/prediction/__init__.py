"""Where we and the others will be: the road ahead, and whether two outlines meet."""
