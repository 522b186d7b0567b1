"""Authentication checked against the subscriber's keys."""

from collections import Counter
from dataclasses import dataclass, field

from apduscope.sdk import Exchange, Gap, counted, limits, listed
from apduscope.sdk.aka import Comparison, Credentials, Run, compare, is_blanked_secret, naf_key_agrees
from apduscope.sdk.card import MAC_FAILURE, READ_BINARY, Node, simple_objects
from apduscope.sdk.rules import Assessment, Finding, Level, Party
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import INSTRUCTIONS, AuthRule, subject_of
from apduscope_isim.rules.auth.bootstrap import GBABP, addresses, bootstrap_rand, may_have_bootstrapped, stored_rand
from apduscope_uicc.auth_runs import bytes_of

_EF_IMPI = 0x6F02


@dataclass
class _Misfit:
    """Challenges that the key file does not fit. They worked, so the finding is kept off their exchanges."""

    message: str
    level: Level | None
    clause: str | None
    occurrences: list[list[int]] = field(default_factory=list)


def _slip(credentials: Credentials, run: Run, side: Party) -> str | None:
    """The usual mistake that gives the values of one side."""
    for words, mistaken in credentials.slips():
        comparison = compare(mistaken, run)
        if comparison.card_agrees if side == "card" else comparison.network_agrees:
            return words
    return None


def _impi(attempt: Attempt) -> bytes | None:
    """A USIM is given the IMPI; an ISIM takes it from its own file."""
    if attempt.request and isinstance(given := attempt.request.value("auth.impi"), str):
        return given.encode()
    file = attempt.exchange.adf.children.get(_EF_IMPI) if attempt.exchange.adf and attempt.app == "ISIM" else None
    return dict(simple_objects(file.image.start)).get(0x80) if file and file.image else None


class AuthKeyMismatch(AuthRule):
    id = "auth-key-mismatch"
    level = "error"
    party = "card"
    impact = "failure"
    clause = "TS 33.102 6.3"
    instructions = (*INSTRUCTIONS, READ_BINARY)
    summary = "the authentication does not match the keys given"
    finds = (
        "With --keys: a MAC, RES, CK, IK, SRES, Kc, AUTS or Ks_ext_NAF differs from the value that apduscope "
        "computes, or the card refuses a correct MAC. The party is the side that differs from the key file: the "
        "network or the card. If the card and the network agree with each other, the key file is wrong and the party "
        "is the user; the authentication itself did not fail. If the keys fit the ISIM but not the USIM, the finding "
        "is a note."
    )
    matters = "Authentication succeeds only if the card and the network hold the same K, OPc and algorithm."
    remedy = "Correct the side that differs. The most common mistake is OP entered as OPc, or the reverse."

    def start(self) -> None:
        super().start()
        if self.settings.keys is None:
            self.stop_watching()
        self._verified: Counter[str | None] = Counter()
        #: The applications whose own answers have shown that they hold the keys.
        self._holders: set[str | None] = set()
        self._compared = False
        self._misfits: dict[str, _Misfit] = {}
        self._unverified: list[Finding] = []
        #: The RAND behind each application's bootstrapped key.
        self._rands: dict[Node | None, bytes] = {}
        #: A USIM that the keys do not fit, kept until the trace shows whether they are the ISIM's.
        self._usim_misfit: tuple[str, str, list[int]] | None = None

    def judge(self, attempt: Attempt) -> None:
        credentials = self.settings.keys.of(attempt.app) if self.settings.keys else None
        if credentials is None:
            return
        if may_have_bootstrapped(attempt):
            self._rands[attempt.exchange.adf] = bootstrap_rand(attempt) or b""
        if key := bytes_of(attempt.answer, "auth.ks_ext_naf"):
            self._check_naf_key(attempt, credentials, key)
        elif (run := attempt.run) and (run.autn or run.sres):
            self._compared = True
            self._check_run(attempt, credentials, run, compare(credentials, run))

    def other(self, exchange: Exchange) -> None:
        if self.settings.keys and (adf := addresses(exchange, GBABP.get(exchange.app or ""))):
            stored = stored_rand(exchange)
            if stored and stored[0] == 16 and not self._rands.get(adf):
                self._rands[adf] = stored[1:]

    def gap(self, gap: Gap) -> None:
        self._rands.clear()

    def _check_run(self, attempt: Attempt, credentials: Credentials, run: Run, comparison: Comparison) -> None:
        refused = attempt.exchange.sw == MAC_FAILURE
        if comparison.card_agrees:
            self._holders.add(attempt.app)
        if comparison.verified and not refused:
            self._verified[attempt.app] += bool(comparison.card_agrees)
        elif comparison.network_agrees or (comparison.agreeing and comparison.differing):
            self._card_differs(attempt, credentials, run, comparison)
        elif comparison.card_agrees:
            message = (
                f"The MAC in {self.named(attempt)} is not the computed one, yet the card accepted it and its "
                f"{listed(comparison.agreeing)} fit the keys. The card does not check the MAC."
            )
            self.accuse(attempt, message, subject=f"{subject_of(attempt)} MAC unchecked", impact="deviation")
        elif comparison.card_agrees is False or attempt.exchange.ok:
            self._file_differs(attempt, credentials, run, comparison)
        else:
            self._network_differs(attempt, credentials, run)

    def _card_differs(self, attempt: Attempt, credentials: Credentials, run: Run, comparison: Comparison) -> None:
        if comparison.differing:
            seen = f"the card returned another {listed(comparison.differing)} than the computed"
        else:
            seen = "the card refused it with 9862"
        if comparison.agreeing:
            verdict = f"The keys do give its {listed(comparison.agreeing)}, so it has them but computes differently."
        elif slip := _slip(credentials, run, "card"):
            verdict = f"Its answer fits {slip}."
        elif comparison.differing:
            verdict = "The card disagrees with the network and the key file."
        else:
            verdict = "The card holds another K, OP/OPc or algorithm than the network and the key file."
        opening = f"The network's MAC in {self.named(attempt)} fits the keys, but"
        if not comparison.network_agrees:
            opening = f"In {self.named(attempt)},"
        self.accuse(attempt, f"{opening} {seen}. {verdict}", subject=f"{subject_of(attempt)} answer")

    def _network_differs(self, attempt: Attempt, credentials: Credentials, run: Run) -> None:
        if compare(credentials, run._replace(bootstrapping=not run.bootstrapping)).network_agrees:
            made_for = "plain AKA or GBA_ME" if run.bootstrapping else "GBA_U bootstrapping (P2=84)"
            verdict = f"The keys are right, but the challenge was made for {made_for}."
        elif slip := _slip(credentials, run, "network"):
            verdict = f"It fits {slip}, so that is how the network was set up."
        elif attempt.app in self._holders:
            verdict = "The card's earlier answers fit them, so the network used another K, OP/OPc or algorithm."
        else:
            verdict = "If they are this card's keys, the network used another K, OP/OPc or algorithm."
        self.accuse(
            attempt,
            f"The network's MAC in {self.named(attempt)} does not fit the keys. {verdict}",
            subject=f"{subject_of(attempt)} MAC",
            party="network",
            impact="failure" if attempt.refused else "deviation",
        )

    def _file_differs(self, attempt: Attempt, credentials: Credentials, run: Run, comparison: Comparison) -> None:
        values = ["the network's MAC"] if run.autn else []
        if comparison.differing:
            values.append(f"the card's {listed(comparison.differing)}")
        message = f"The key file does not fit {self.named(attempt)}: it does not give {', nor '.join(values)}."
        if run.autn:
            message += " The card accepted the MAC, so card and network agree with each other."
        slip = _slip(credentials, run, "network" if run.autn else "card")
        message += f" The trace fits {slip}." if slip else " Check K, OP/OPc, the algorithm and whose keys they are."
        subject, keys = f"{subject_of(attempt)} key file", self.settings.keys
        if attempt.app == "USIM" and not slip and keys and keys.usim is None:
            self._usim_misfit = self._usim_misfit or (subject, message, attempt.exchange.frames)
        else:
            # A card may answer the GSM context with an older algorithm.
            level: Level | None = None if run.autn else "warning"
            clause = self.usim_clause if attempt.app == "USIM" else None
            misfit = self._misfits.setdefault(subject, _Misfit(message, level, clause))
            if len(misfit.occurrences) < limits.FRAMES_PER_FINDING:
                misfit.occurrences.append(attempt.exchange.frames)

    def _check_naf_key(self, attempt: Attempt, credentials: Credentials, key: bytes) -> None:
        if self.settings.redact or is_blanked_secret(key):
            self.undecided("Ks_ext_NAF cannot be checked once it is blanked or the IMPI is a stand-in")
            return
        rand, impi = self._rands.get(attempt.exchange.adf), _impi(attempt)
        if not rand or not impi:
            self.undecided(f"Ks_ext_NAF needs {'the IMPI' if rand else 'its bootstrapping'}, which the trace lacks")
            return
        self._compared = True
        if naf_key_agrees(credentials, rand, impi, bytes_of(attempt.request, "auth.naf_id"), key):
            self._verified[attempt.app] += 1
        elif attempt.app in self._holders:
            message = (
                f"Ks_ext_NAF in the answer to {self.named(attempt)} is not the one that follows from the latest "
                "bootstrapping, the IMPI and the NAF_ID, though the card holds the keys. The NAF will derive another."
            )
            self.accuse(attempt, message, subject=f"{subject_of(attempt)} Ks_ext_NAF")
        else:
            self.undecided("Ks_ext_NAF differs, but no other answer shows that the card holds these keys")

    def end(self) -> None:
        if self._usim_misfit:
            subject, message, frames = self._usim_misfit
            if self._holders:
                message = (
                    f"The keys fit other answers of this card, but not the USIM's at {self.at(frames)}. It may have "
                    "keys of its own: give them in a [usim] table."
                )
                self.report(subject, message, frames, level="note", party="user", impact="deviation")
            else:
                self._misfits.setdefault(subject, _Misfit(message, None, None, [frames]))
        elif self.settings.keys and not self._compared and self.card.is_uicc:
            self.undecided("the trace has no challenge that the key file covers")
        for subject, misfit in self._misfits.items():
            for frames in misfit.occurrences:
                finding = self.report(
                    subject, misfit.message, frames, level=misfit.level, party="user", clause=misfit.clause
                )
            self._unverified.append(finding)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        """A wrong key file says nothing of the card, so it changes no area's status."""
        return Assessment("unseen", told=self._unverified) if self._unverified else None

    def diagnose(self, findings: list[Finding]) -> list[str]:
        counts = [
            f"{counted(count, 'answer')} of the {app or 'card'}" for app, count in self._verified.items() if count
        ]
        sentences = [f"Verified against the keys: {listed(counts)}."] if counts else []
        if self._unverified:
            sentences.append(
                "The key file does not fit this trace (auth-key-mismatch), so the card's answers could not be "
                "verified. Correct the key file; this says nothing against the card or the network."
            )
        return sentences
