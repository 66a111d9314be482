"""What figures are made of: style, colours, quantities, images, tracks and marks."""
