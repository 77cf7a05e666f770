"""The companion methods. Each folder holds one study's method, report and command."""
