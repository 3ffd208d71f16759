"""Counts and binary outcomes, by maximum likelihood: a loop of weighted least-squares fits."""
