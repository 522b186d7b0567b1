"""The scripted modem's earlier place, for tests that import it from here. It is now `apduscope.sdk.testing`."""

from apduscope.sdk.testing.modem import ISIM_FILES, OK, Modem, Step, as_t0

__all__ = ["ISIM_FILES", "OK", "Modem", "Step", "as_t0"]
