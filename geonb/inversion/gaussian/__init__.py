"""The Bayesian route to Vp, Vs and density."""
