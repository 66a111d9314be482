"""``geonb serve``: the server, its routes and its login."""

import lazy_loader

# Bad options are refused before Panel is imported.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"app": ["serve_dashboards"]})
