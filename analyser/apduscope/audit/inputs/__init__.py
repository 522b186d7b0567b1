"""Which traces an audit reads, and under which names and groups."""
