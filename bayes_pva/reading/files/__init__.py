"""The first stage of reading: from a file to grids of cells."""
