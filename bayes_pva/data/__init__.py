"""Files in, checked records and brood tables out. Nothing here imports PyMC or JAX."""
