"""From a geoscientist's own files to rock properties, with error bars.

Everything is loaded on first use, so that the import is instant; ``__init__.pyi`` lists the names.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
