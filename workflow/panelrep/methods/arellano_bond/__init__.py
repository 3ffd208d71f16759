"""Difference GMM for dynamic panels."""
