"""Status from years and counts alone: NOAA's review tables, and a count-based persistence."""
