"""Coverage-guided fuzzing of the parsers (docs/development/fuzzing.md)."""
