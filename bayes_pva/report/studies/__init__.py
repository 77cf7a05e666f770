"""The report of each companion method: its `TITLE`, and `blocks` from its tables."""
