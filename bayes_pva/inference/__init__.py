"""Priors, PyMC models, sampling, diagnostics and the comparison of curves."""
