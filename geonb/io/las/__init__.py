"""LAS 1.2, 2.0 and 3.0: the sections of the file, then the well that they describe."""
