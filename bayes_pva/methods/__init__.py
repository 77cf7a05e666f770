"""The companion methods of the agency reports."""
