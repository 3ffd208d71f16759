"""From a data file to a frame."""
