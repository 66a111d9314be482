"""Prediction of core measurements from logs."""
