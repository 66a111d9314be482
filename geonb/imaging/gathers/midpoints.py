from geonb.imaging.midpoints import live_traces as live_traces  # TEMPORARY
