"""What a single header, cell or name says. Every stage uses these."""
