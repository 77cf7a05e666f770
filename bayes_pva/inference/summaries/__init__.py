"""From draws to posteriors, diagnostics and the weights of the curves."""
