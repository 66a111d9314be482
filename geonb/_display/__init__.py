"""Labels, units and colours, which `geonb.plot` shares with the light controls. It loads no plotting library."""
