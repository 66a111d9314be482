"""Moveout, semblance, picking and migration."""
