"""Curve selection by AICc."""
