"""From gravity and magnetic stations to depth to basement."""
