"""Checking results: against their sources, against linearmodels, and for why they differ."""
