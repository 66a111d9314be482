"""Figures of potential-field surveys and basins."""
