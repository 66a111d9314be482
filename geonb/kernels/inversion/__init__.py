"""The background and the blocky solve."""
