"""Stochastic inversion, its tuning, and decisions from its cubes."""
