"""Assessments on disk."""
