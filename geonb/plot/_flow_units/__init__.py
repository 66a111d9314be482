"""Figures of core, predicted logs and flow-unit volumes."""
