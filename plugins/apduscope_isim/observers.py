"""All that follows a card for this plugin: the rules, the timeline's events, and the join with the network."""

from apduscope_isim import network, rules
from apduscope_isim.timeline import IsimEvents

OBSERVERS = (IsimEvents, *rules.RULES, *network.RULES)
