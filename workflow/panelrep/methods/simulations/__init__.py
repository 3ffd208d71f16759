"""Seeded simulations of the lectures' arguments."""
