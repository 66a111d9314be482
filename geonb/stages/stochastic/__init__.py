"""From a stack and wells to impedance realisations."""
