"""Reads messages sent over the air. It runs in `check`, so it uses slices and no layouts."""
