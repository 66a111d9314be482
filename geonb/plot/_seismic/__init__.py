"""Figures of seismic, ties, rock properties and velocities."""
