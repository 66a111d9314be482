"""From stations as delivered to anomalies on a map: projection, reduction, cleaning, gridding and filters."""
