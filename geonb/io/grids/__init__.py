"""Maps on regular grids, in the formats of gravity, magnetic and mapping software."""
