"""Conditioning, moveout and stacking of CMP gathers."""
