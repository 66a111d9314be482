"""TEMPORARY"""

from geonb.runner.study import find_stages

find_chapters = find_stages  # TEMPORARY
