"""From gravity and magnetic surveys to the depth of a basin, with error bars."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
