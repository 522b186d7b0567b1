"""The tables, the index page and the summary of an audit."""
