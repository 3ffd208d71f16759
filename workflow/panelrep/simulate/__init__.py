"""Seeded simulations that run the package's own estimators, each beside what theory predicts."""
