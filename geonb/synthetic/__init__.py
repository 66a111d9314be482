"""The demo field: one seeded earth with known truth, and its data as ordinary files."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
