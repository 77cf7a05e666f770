"""Runs, and the folder in which they are saved."""
