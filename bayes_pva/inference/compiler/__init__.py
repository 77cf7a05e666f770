"""The fast path from a PyMC model to machine code."""
