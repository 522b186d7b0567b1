"""Turns the fields that tshark found into messages. Each module names its `FIELDS`; none dissects bytes itself."""
