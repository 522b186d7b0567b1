"""The network's side of an authentication. With `--network`, `settings.network` is a `Network` that has been read.

Import this only for annotations, so that a run without `--network` does not load it.
"""

from apduscope.network.captures import Network
from apduscope.network.messages import Message, Protocol
from apduscope.network.rounds import Round
from apduscope.network.verdict import CardResult, Verdict

__all__ = ["CardResult", "Message", "Network", "Protocol", "Round", "Verdict"]
