"""SEG-Y and Seismic Unix: the layout of the file, then its headers, its grid and its samples."""
