"""Reads zip and tar archives in place, for commands and audits alike. A member's name never becomes a path on disk."""
