"""Regression networks and trees."""
