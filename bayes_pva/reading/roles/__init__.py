"""The third stage of reading: what each column is."""
