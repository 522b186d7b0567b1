"""Display filters in Wireshark's syntax (docs/reference/filters.md).

`syntax` parses, `compiler` turns the tree into a test, `values` compares, `keys` and `catalogue` know the names.
The HTML report has the same language in JavaScript, and one table of cases tests both.
"""
