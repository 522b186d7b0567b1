"""The rules of the area `network`."""
