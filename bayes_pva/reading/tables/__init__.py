"""The second stage of reading: from a grid to tidy rows."""
