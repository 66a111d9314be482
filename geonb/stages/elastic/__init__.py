"""From angle stacks and wells to Vp, Vs and density."""
