"""The data kinds: plain xarray objects with agreed names and units, and the checks made at the door."""
