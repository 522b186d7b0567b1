"""All that follows a card for this plugin: what tells its story, and the rules."""

from apduscope_uicc.rules import RULES
from apduscope_uicc.story.assessment import CardAssessment
from apduscope_uicc.story.events import CardEvents, Identity, Refusals, Writes
from apduscope_uicc.story.starts import Starts

OBSERVERS = (CardAssessment, Starts, Identity, CardEvents, Refusals, Writes, *RULES)
