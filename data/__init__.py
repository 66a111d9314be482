"""The demo field's recipe and the registry of public data, installed as ``geonb.data``."""
