"""Seeded simulations of the package's estimators, each beside what theory predicts."""
