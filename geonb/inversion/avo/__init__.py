"""Vp, Vs and density from angle stacks by the blocky route, and what both routes share."""
