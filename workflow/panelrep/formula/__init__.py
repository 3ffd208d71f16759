"""From a data frame and a formula to a Panel. Users' text is parsed and interpreted, never run."""
