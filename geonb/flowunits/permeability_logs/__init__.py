"""Permeability from NMR and Stoneley logs."""
