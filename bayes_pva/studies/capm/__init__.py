"""ODFW's CAPM."""
