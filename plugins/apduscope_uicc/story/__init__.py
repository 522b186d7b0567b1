"""The card's own part of the diagnosis and of the timeline."""
