"""The forecast engine. It knows arrays, not PyMC."""
