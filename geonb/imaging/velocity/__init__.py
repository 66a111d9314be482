"""Velocity spectra, picks and interval velocities."""
