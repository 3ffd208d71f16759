"""The difference in differences of four means."""
