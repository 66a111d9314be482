"""Reflectivity, resampling and warping of single traces."""
