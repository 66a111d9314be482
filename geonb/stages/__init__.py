"""The stages: each is one computation, behind its chapter, its dashboard and ``geonb run``.

`run` takes one from files to a scored result. The rest is for running one step by step, and for declaring one.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
