"""Writes any trace as GSMTAP in pcapng or as plain hex (docs/guides/sharing.md)."""
