"""The toolkit's part of the diagnosis and of the timeline."""
