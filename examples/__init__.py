"""Example notebooks on public data, installed as ``geonb.examples``."""
