"""Traces with no fixed grammar: typed hex, tables, and logs that the user describes."""
