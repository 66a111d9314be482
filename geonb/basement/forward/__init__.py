"""The gravity and magnetic anomalies of a basin."""
