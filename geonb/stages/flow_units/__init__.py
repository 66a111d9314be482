"""From core, logs and a stack to flow units and permeability."""
