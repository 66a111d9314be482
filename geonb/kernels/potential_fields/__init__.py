"""The fields of prisms, and differences on a map."""
