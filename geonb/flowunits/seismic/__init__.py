"""Prediction of logs between the wells from seismic attributes."""
