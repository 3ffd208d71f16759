"""The intra-group correlation, and Moulton's factor."""
