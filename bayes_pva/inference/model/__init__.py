"""The model's equations, its data as vectors, and the PyMC models made from them."""
