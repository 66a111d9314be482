"""How good each inversion is, on logs that it never saw."""
