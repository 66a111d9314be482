"""The regression models that logs and seismic attributes are fitted with."""
