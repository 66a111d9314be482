"""Tables in text and spreadsheets: the cells, then the block of data, then what its columns mean."""
