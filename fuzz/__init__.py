"""Coverage-guided fuzzing of the parsers (docs/development/architecture.md)."""
