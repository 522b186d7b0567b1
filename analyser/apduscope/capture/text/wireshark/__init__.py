"""What Wireshark and tshark export as text. The packets are rebuilt, and then read as those of a capture."""
