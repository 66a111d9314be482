"""The background, and what it holds."""
