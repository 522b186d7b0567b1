"""How the card itself stands: whether it is a SIM, answers, and lets the terminal in."""

from apduscope.sdk import listed
from apduscope.sdk.rules import Assessment, Finding, Observer
from apduscope_uicc.rules.profiles import lacks_profile
from apduscope_uicc.rules.reset_loop import Crashes
from apduscope_uicc.story.coverage import Coverage

_NO_SIM = "Nothing shows this card to be a SIM, so only refusals and errors are checked, and not the rules of a SIM."


class CardAssessment(Observer):
    def start(self) -> None:
        self._coverage, self._crashes = self.uses(Coverage), self.uses(Crashes)

    def assess(self, findings: list[Finding]) -> Assessment:
        if not self.card.is_uicc and not any(finding.party != "capture" for finding in findings):
            return Assessment("unseen", _NO_SIM)
        visibility = self._coverage.visibility
        standing = [each for each in findings if each.impact == "failure" and each.recovered is None]
        if blamed := [each.root for each in standing if each.blocks and each not in self._crashes.told]:
            return Assessment("failed", blamed=blamed, visibility=visibility)
        if self.replaced:
            return Assessment("ok", background=True)
        if lacks_profile(self.card):
            sentence = "The card is an eUICC with no profile enabled, so it has no USIM or ISIM to use."
            return Assessment("ok", sentence, visibility=visibility)
        return Assessment("ok", self._in_order(), background=True, visibility=visibility)

    def _in_order(self) -> str:
        names = [adf.application_name for adf in self.card.tree.applications if adf.exists and adf.application]
        return (
            f"The card holds {listed(f'the {name}' for name in names)}." if names else "The card answered the terminal."
        )
