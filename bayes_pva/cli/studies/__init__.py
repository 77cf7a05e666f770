"""A command for each study."""
