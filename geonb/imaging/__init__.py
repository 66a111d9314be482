"""From CMP gathers to velocities, a migrated line and error bars on its reflectors."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
