"""Depth to basement from anomalies, with its interval and its scores at boreholes."""
