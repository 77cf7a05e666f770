"""What the next run will be given: files, the choices on how to read them, and settings."""
