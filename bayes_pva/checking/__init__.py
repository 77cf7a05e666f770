"""Showing a user how a file was read, and writing down what they confirm."""
