"""Population change criteria."""
