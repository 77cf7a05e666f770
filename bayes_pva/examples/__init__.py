"""Named data sets, downloads and simulation."""
