"""One Panel dashboard a chapter, installed as ``geonb.widgets``: each module's `Dashboard`."""
