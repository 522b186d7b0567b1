"""The processes that analyse traces, on this machine or on a cluster."""
