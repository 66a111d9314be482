"""What a stage is made of: its parameters, steps and outcome, and the registry that finds it."""
