"""From CMP gathers to velocities and a migrated line."""
