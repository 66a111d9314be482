"""The chapters, installed as ``geonb.notebooks``."""
