"""The 20-year risk: what became of real populations, applied to this one's recent counts."""
