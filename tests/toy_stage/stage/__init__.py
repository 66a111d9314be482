"""From gravity stations to the thickness of one flat slab."""
