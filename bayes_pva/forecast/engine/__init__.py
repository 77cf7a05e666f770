"""The forecast itself. It knows arrays, and nothing of fits or settings."""
