"""Text, numbers, names and units as files spell them."""
