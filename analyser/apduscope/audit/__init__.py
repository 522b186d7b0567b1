"""Many traces to one verdict: tables, an index page and a report for each (docs/reference/audit.md)."""
