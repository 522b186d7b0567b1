"""A terminal that accepts a REFRESH must do what its mode demands (TS 102 223 6.4.7)."""

from typing import ClassVar

from apduscope.sdk import Event
from apduscope.sdk.rules import Assessment, Finding, Rule, Visibility
from apduscope_toolkit.duties import RULE, THRESHOLDS, Deed, Duties, Duty
from apduscope_toolkit.story.account import Teller
from apduscope_uicc.rules.phrases import status_of


class RefreshIgnored(Teller, Rule):
    id = RULE
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 223 6.4.7"
    summary = "the terminal did not carry out the card's {subjects}"
    rests_on_absence = True
    finds = (
        "The terminal reports success for a REFRESH, and goes on for `seconds` or `commands` without the reset or the "
        "initialisation that the mode demands. A REFRESH that asks for a reset needs no response, so the rule also "
        "fires when neither comes, and at once when the card refuses an eSIM command with 6985 in the meantime."
    )
    matters = (
        "The terminal goes on with the old identity and the old files. After a profile switch, an eUICC refuses "
        "further eSIM commands until it has been reset."
    )
    remedy = (
        "Make the modem, or the host that handles the toolkit for it, reset or initialise the card when a REFRESH asks "
        "for that. Until then, power the card off and on after each profile switch or update."
    )
    modem_only = True
    note_once_recovered = True
    thresholds: ClassVar = THRESHOLDS

    def start(self) -> None:
        super().start()
        duties = self.uses(Duties)
        duties.on_ignored.append(self._ignored)
        duties.on_done.append(self._done)
        duties.on_doubt.append(self.undecided)
        #: With what each demands.
        self._standing: dict[Finding, Deed | None] = {}
        self._last_failure = 0

    def _ignored(self, duty: Duty) -> None:
        if not self.sees_the_wire:
            self.undecided(Visibility.CLIENT.value)
            return
        proactive, refused = duty.proactive, duty.refused
        led = self.prompted_by(proactive.prompt)
        message = f"The terminal fetched {duty.name} at {self.at(proactive.fetch.frames)}"
        message += f", after {led}," if led else ""
        if proactive.response:
            message += f" and reported success at {self.at(proactive.response.frames)},"
        message += (
            f" but {'did not reset the card' if duty.demands == 'reset' else 'did not initialise the application'}"
        )
        if refused:
            message += (
                f". The card was still waiting for that reset when it refused {refused.name} at "
                f"{self.at(refused.frames)} with {status_of(refused)}."
            )
        else:
            message += f" in the {duty.wait.length()} that followed."
        frames = [each.frames[0] for each in (*proactive.evidence, refused or duty.wait.last)]
        self._standing[self.report(duty.name, message, frames)] = duty.demands
        self._last_failure = frames[-1]

    def _done(self, deed: Deed, event: Event) -> None:
        for finding, demands in list(self._standing.items()):
            if deed != "initialisation" or demands == deed:
                self.recovered(finding, event)
                del self._standing[finding]

    def assess(self, findings: list[Finding]) -> Assessment | None:
        return self.from_findings([each for each in findings if each.rule == self.id], self._last_failure)
