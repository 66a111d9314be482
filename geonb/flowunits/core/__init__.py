"""Core plugs: reservoir quality, flow units, their laws and depth shifts."""
