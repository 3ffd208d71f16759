"""Wooldridge's test, and Prais-Winsten."""
