"""Each secured packet that came by SMS, its parts joined, with its proof of receipt."""

from __future__ import annotations

from collections.abc import Callable

from apduscope.sdk import Exchange, PowerOff, Reset, capitalised, counted, limits
from apduscope.sdk.card import ENVELOPE
from apduscope.sdk.rules import Assessment, EventOutcome, Finding, Status
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Proactive
from apduscope_toolkit.messages import TPDU, is_toolkit, objects_inside
from apduscope_toolkit.ota.packets import Header, Receipt, UserData, next_step, user_data_in
from apduscope_toolkit.ota.script import files_written
from apduscope_toolkit.story.account import MOST_TOLD, Teller, envelope_kind, some_of
from apduscope_uicc.rules.phrases import status_of

RULE = "ota-failed"
# 62xx, 63xx and 9Exx make the terminal send the card's answer in an RP-ERROR (TS 31.111 7.1.1.2).
_REPORTED_AS_ERROR = (0x62, 0x63, 0x9E)
_GRAVITY = ("failed", "recovered", "unfinished", "ok")


class Packet:
    def __init__(self, first: Exchange, parts: int) -> None:
        self.first = first
        self.parts = parts
        self.bodies: dict[int, bytes] = {}
        self.evidence: list[Exchange] = []
        self.header: Header | None = None
        self.receipt: Receipt | None = None
        #: The envelope that the card refused, unless it took the same part later.
        self.refused: Exchange | None = None
        self.refused_part = 0

    @property
    def last(self) -> Exchange:
        return self.evidence[-1]

    @property
    def tar(self) -> str | None:
        return self.header.tar if self.header else self.receipt.tar if self.receipt else None

    @property
    def is_whole(self) -> bool:
        return len(self.bodies) == self.parts

    @property
    def has_failed(self) -> bool:
        return self.refused is not None or bool(self.receipt and self.receipt.is_error)

    @property
    def awaits_receipt(self) -> bool:
        if self.receipt:
            return not self.receipt.is_final
        return self.header is not None and self.header.asks_for_receipt

    @property
    def target(self) -> str:
        return f" for TAR {self.tar.upper()}" if self.tar else ""

    @property
    def fate(self) -> str:
        if self.receipt and (self.receipt.is_error or not self.refused):
            return str(self.receipt)
        if self.refused:
            return f"the card refused the envelope with {status_of(self.refused)}"
        if not self.is_whole:
            return f"the trace shows only {len(self.bodies)} of its {self.parts} parts"
        if self.last.sw is None:
            return "the trace shows no answer to the envelope"
        if self.header is None:
            return "the card took it"
        if self.header.always_gets_receipt:
            return "the trace shows no proof of receipt, although one was asked for"
        if self.header.asks_for_receipt:
            return "the card took it and reported no error"
        return "the card took it, and no proof of receipt was asked for"

    @property
    def outcome(self) -> EventOutcome:
        if self.has_failed:
            return "failed"
        if self.receipt:
            return "info" if self.receipt.status else "ok"
        lacks_receipt = self.header is not None and self.header.always_gets_receipt
        return "ok" if self.is_whole and self.last.ok and not lacks_receipt else "info"


def _later(one: Packet | None, other: Packet) -> Packet:
    return one if one and one.last.n > other.last.n else other


class Series:
    """The packets for one TAR. One that waits for a part or a proof is added late, so the order is not theirs."""

    def __init__(self, first: Packet) -> None:
        self.first = self.last = first
        self.count = self.failures = 0
        self.have_same_fate, self.was_repeated = True, False
        self.last_failed: Packet | None = None
        self._last_ok: Packet | None = None

    def add(self, packet: Packet) -> None:
        self.have_same_fate &= packet.fate == self.first.fate
        self.was_repeated |= bool(packet.refused_part) and not packet.refused
        self.first = min(self.first, packet, key=lambda each: each.first.n)
        self.last, self.count = _later(self.last, packet), self.count + 1
        if packet.has_failed:
            self.last_failed, self.failures = _later(self.last_failed, packet), self.failures + 1
        elif packet.outcome == "ok":
            self._last_ok = _later(self._last_ok, packet)

    @property
    def worked(self) -> Packet | None:
        """One that worked after the latest failure."""
        is_later = (
            self.last_failed
            and self._last_ok
            and self._last_ok.last.n > (self.last_failed.refused or self.last_failed.last).n
        )
        return self._last_ok if is_later else None

    @property
    def status(self) -> Status:
        if self.last_failed:
            return "recovered" if self.worked else "failed"
        return "recovered" if self.was_repeated else "ok" if self.last.outcome == "ok" else "unfinished"


class OtaMessages(Teller):
    instructions = (ENVELOPE,)

    def start(self) -> None:
        super().start()
        #: Called with a packet when the present exchange shows that it has failed, and when one has worked.
        self.on_failure: list[Callable[[Packet], None]] = []
        self.on_success: list[Callable[[Packet], None]] = []
        #: The latest SEND SHORT MESSAGE that holds a proof of receipt.
        self.carrier: Proactive | None = None
        #: By reference and number of parts, the packets that lack a part.
        self._joining: dict[tuple[bytes, int], Packet] = {}
        #: Whole packets whose proof may still come in a short message, the oldest first.
        self._waiting: list[Packet] = []
        self._series: dict[str | None, Series] = {}

    def exchange(self, exchange: Exchange) -> None:
        if envelope_kind(exchange) != names.SMS_DOWNLOAD or not is_toolkit(exchange):
            return
        data = user_data_in(objects_inside(exchange.data).get(TPDU, b""))
        reference, part, parts = data.concatenation
        packet = self._joining.pop((reference, parts), None)
        if packet and part == 1 and part in packet.bodies:
            self._finish(packet)
            packet = None
        packet = packet or Packet(exchange, parts)
        self._add_part(packet, exchange, data, part)
        if packet.is_whole and packet.awaits_receipt and not packet.has_failed:
            self._waiting.append(packet)
        elif packet.is_whole or parts == 1 or (packet.receipt and packet.receipt.is_error):
            self._finish(packet)
        else:
            self._joining[reference, parts] = packet
        if len(self._waiting) > limits.PACKETS_PENDING:
            self._finish(self._waiting.pop(0))
        if len(self._joining) > limits.PACKETS_PENDING:
            self._finish(self._joining.pop(next(iter(self._joining))))

    def _add_part(self, packet: Packet, exchange: Exchange, data: UserData, part: int) -> None:
        packet.evidence = [*packet.evidence[: limits.FRAMES_PER_FINDING], exchange]
        packet.header = packet.header or Header.of(data)
        receipt = self._receipt(UserData.of(exchange.response), packet)
        packet.receipt = receipt or packet.receipt
        is_answered = (
            receipt is not None and receipt.status is not None and (exchange.sw or 0) >> 8 in _REPORTED_AS_ERROR
        )
        if exchange.ok or exchange.sw is None or is_answered:
            packet.bodies[part] = data.body
            packet.refused = None if part == packet.refused_part else packet.refused
        else:
            packet.refused, packet.refused_part = exchange, part
        if packet.refused is exchange or (receipt and receipt.is_error):
            self._failed(packet)

    @staticmethod
    def _receipt(data: UserData, packet: Packet) -> Receipt | None:
        return Receipt.of(data, may_be_ciphered=packet.header is None or packet.header.ciphers_receipt)

    def fetched(self, proactive: Proactive) -> None:
        if proactive.type != names.SEND_SHORT_MESSAGE:
            return
        data = user_data_in(proactive.objects.get(TPDU, b""))
        if (receipt := Receipt.of(data, may_be_ciphered=False)) is None:
            return
        fitting = [each for each in self._waiting if each.tar == receipt.tar]
        # The card answers the packet that it has just been given. An earlier one may have asked only for errors.
        packet = fitting[-1] if fitting else Packet(proactive.fetch, 0)
        for earlier in fitting:
            self._waiting.remove(earlier)
            if earlier is not packet:
                self._finish(earlier)
        packet.receipt, self.carrier = self._receipt(data, packet) if fitting else receipt, proactive
        packet.evidence.append(proactive.fetch)
        if packet.has_failed:
            self._failed(packet)
        if packet.awaits_receipt:
            self._waiting.append(packet)
        else:
            self._finish(packet)

    def _failed(self, packet: Packet) -> None:
        for watcher in self.on_failure:
            watcher(packet)

    def _finish(self, packet: Packet) -> None:
        key = packet.tar if packet.tar in self._series or len(self._series) < limits.SUBJECTS_PER_RULE else None
        self._series.setdefault(key, Series(packet)).add(packet)
        for watcher in self.on_success if packet.outcome == "ok" else ():
            watcher(packet)
        if self.keeps_timeline:
            self._tell(packet)
        packet.bodies = dict.fromkeys(packet.bodies, b"")

    def _tell(self, packet: Packet) -> None:
        header, receipt, files = packet.header, packet.receipt, []
        if header and not header.is_ciphered and packet.is_whole:
            script = b"".join(body for _, body in sorted(packet.bodies.items()))[header.size :]
            files = files_written(self.card, script, header.tar)
        traits = [f"{packet.parts} parts"] if packet.parts > 1 else []
        traits += ["ciphered" if header.is_ciphered else "in clear"] if header else []
        details = f" ({', '.join(traits)})" if traits else ""
        what = f"An OTA message{packet.target}"
        like = f"{what} arrived; {packet.fate}."
        text = f"{what} arrived{details}; {packet.fate}."
        if not packet.parts:
            text = like = f"The card answered an earlier OTA message{packet.target}; {packet.fate}."
        if files:
            deed = "was to write" if packet.has_failed else "writes"
            text += f" Its script {deed} {some_of(files)}."
        sw = packet.refused.sw if packet.refused else None
        fields = {
            "tar": packet.tar,
            "status": receipt and receipt.status,
            "parts": packet.parts,
            "ciphered": header and header.is_ciphered,
            "files": files,
            "script_sw": f"{receipt.sw:04x}" if receipt and receipt.sw else None,
            "sw": f"{sw:04x}" if sw else None,
        }
        self.add_to_timeline("toolkit.ota", text, packet.evidence, outcome=packet.outcome, fields=fields, like=like)

    def _lost_state(self) -> None:
        """A card keeps the parts that it has over a reset, but not a proof that it has yet to send."""
        while self._waiting and not self.card.suspended:
            self._finish(self._waiting.pop(0))

    def reset(self, reset: Reset) -> None:
        self._lost_state()

    def power_off(self, event: PowerOff) -> None:
        self._lost_state()

    def end(self) -> None:
        for packet in sorted([*self._waiting, *self._joining.values()], key=lambda each: each.first.n):
            self._finish(packet)

    def _story(self, series: Series) -> str:
        first, last = series.first, series.last
        many = "an OTA message" if series.count == 1 else counted(series.count, "OTA message")
        got = f"The card received {many}{first.target} ({self.between(first.first, last.last)})"
        if series.count == 1 or (series.have_same_fate and not series.worked) or not series.last_failed:
            lead = "" if series.count == 1 else "each time, " if series.have_same_fate else "for the last, "
            again = " It refused a part at first, and took it when it came again." if series.was_repeated else ""
            return f"{got}; {lead}{last.fate}.{again}"
        failed = series.last_failed
        which = "For one" if series.failures == 1 else f"{series.failures:,} failed; for the last of those"
        later = f" A later one worked, at {self.at(series.worked.first.frames)}." if series.worked else ""
        return f"{got}. {capitalised(which)} ({self.at(failed.last.frames)}), {failed.fate}.{later}"

    def assess(self, findings: list[Finding]) -> Assessment | None:
        if not self._series:
            return None
        ordered = sorted(self._series.values(), key=lambda each: _GRAVITY.index(each.status))
        told = ordered[:MOST_TOLD]
        sentences = [self._story(each) for each in told]
        if rest := sum(each.count for each in ordered[MOST_TOLD:]):
            sentences.append(f"It received {counted(rest, 'other OTA message')} too.")
        frames = [(each.last_failed or each.last).last.frames[0] for each in told]
        failures = [each.last_failed.last.frames[0] for each in ordered if each.last_failed]
        assessment = Assessment(told[0].status, sentences, frames)
        if assessment.status == "failed" and told[0].last_failed:
            assessment.next_step = next_step(told[0].last_failed.receipt)
        return self.with_findings(
            assessment, [each for each in findings if each.rule == RULE], max(failures, default=0)
        )
