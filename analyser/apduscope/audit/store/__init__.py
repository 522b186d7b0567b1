"""What an audit keeps on disk, and how a later audit reads it."""
