"""From a file to checked records."""
