"""Where reflectors lie: slopes, depth conversion and position errors."""
