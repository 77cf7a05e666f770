"""Viability curves."""
