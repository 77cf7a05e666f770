"""Agencies' standard layouts. To add one, write its file and list it here."""

from importlib import import_module

from bayes_pva.reading.standards.standard import Standard

# The first that recognises a table reads it.
_FILES = ("cax", "salmonipm", "noaa", "nuseds", "grandtab", "adfg")
STANDARDS: tuple[Standard, ...] = tuple(
    import_module(f"{__name__}.{name}").STANDARD for name in _FILES
)
