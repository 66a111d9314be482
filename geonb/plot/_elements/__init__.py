"""What figures are made of: style, colours, dimensions, images, tracks and marks."""
