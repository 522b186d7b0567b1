"""How the card stands with the network, as far as its authentications show."""

from apduscope.sdk.rules import Assessment, Finding, Observer
from apduscope_uicc.rules.attempts import AuthAttempts
from apduscope_uicc.story.challenges import assess_challenges


class NetworkAssessment(Observer):
    def start(self) -> None:
        self._attempts = self.uses(AuthAttempts)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        own = [(adf, each) for adf, each in self._attempts.challenges.items() if each.last.app != "ISIM"]
        if not own:
            return None
        adf, challenges = max(own, key=lambda each: each[1].last.n)
        what = f"Authentication with the {adf.application_name}" if adf else "Authentication"
        return assess_challenges(self, challenges, what, findings)


OBSERVERS = (NetworkAssessment,)
