"""Writing that loses nothing, the folders that may be touched, and whether a file has changed."""
