"""Figures of zones, variograms and ensembles."""
