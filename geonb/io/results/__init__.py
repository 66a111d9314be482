"""Saved results, as NetCDF or Zarr."""
