"""The ``geonb`` command."""

from geonb.cli.commands import main

__all__ = ["main"]
