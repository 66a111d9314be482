"""Groups of controls, and figures that answer the mouse."""
