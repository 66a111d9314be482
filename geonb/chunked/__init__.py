"""Volumes larger than memory: Dask arrays that read any window, and the one way that work is cut into tiles."""
