"""What follows a fit: its first stages, odds ratios, marginal effects and absorbed effects."""
