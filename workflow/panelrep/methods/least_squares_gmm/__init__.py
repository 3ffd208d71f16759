"""Least squares as just-identified GMM."""
