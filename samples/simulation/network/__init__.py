"""Composes the network's side of an authentication. Its arithmetic is its own, not the analyser's."""
