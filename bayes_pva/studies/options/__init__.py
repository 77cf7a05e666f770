"""Management options side by side, with catch beside risk."""
