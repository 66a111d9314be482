"""Electrofacies by MRGC, and their propagation to other wells."""
