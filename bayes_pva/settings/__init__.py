"""The model file: its sections, priors and formulas."""
