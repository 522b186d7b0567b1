"""How two traces differ (docs/reference/card-and-diff.md)."""
