"""How far to trust an assessment: robustness, prior sensitivity, predictive checks, hindcasts."""
