"""From a stack and wells to acoustic impedance."""
