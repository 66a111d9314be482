"""Time migration and velocity continuation."""
