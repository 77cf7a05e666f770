"""What managers ask of a forecast."""
