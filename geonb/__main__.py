"""``python -m geonb`` is the ``geonb`` command."""

from geonb.cli import main

main()
