"""From a study's sources to its rows: finding, verifying, recoding and stacking."""
