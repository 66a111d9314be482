"""The blocky solve, its calibration, and impedance from one stack."""
