"""What the terminal tells the toolkit about the network, in events and in answers to PROVIDE LOCAL INFORMATION."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import ENVELOPE, TERMINAL_RESPONSE
from apduscope.sdk.rules import EventOutcome, Observer
from apduscope_toolkit import names
from apduscope_toolkit.messages import EVENT_LIST, RESULT, is_toolkit, message_of, objects_inside
from apduscope_uicc.codings.networks import network_in
from apduscope_usim.network.causes import Domain, cause_meaning, cause_text
from apduscope_usim.network.service import STATUS_WORDS, ServiceState, ServiceStatus
from apduscope_usim.network.standing import Sign, Standing
from apduscope_usim.network.words import DOMAIN_WORDS, on_network

# The objects of TS 102 223 8 and TS 31.111 8.
_LOCATION, _LOCATION_STATUS, _TECHNOLOGY = 0x13, 0x1B, 0x3F
_ROUTING_AREA, _REQUEST, _CAUSE, _TRACKING_AREA = 0x73, 0x74, 0x75, 0x7D
_LOCATION_EVENT, _TECHNOLOGY_EVENT, _REJECTION_EVENT = b"\x03", b"\x0b", b"\x12"
_SMS_DOWNLOAD = 0xD1
_STATUSES: dict[bytes | None, ServiceStatus] = {b"\x00": "normal", b"\x01": "limited", b"\x02": "none"}
_LIMITED_SERVICE, _NO_SERVICE = b"\x06", b"\x20\x04"
_PROVIDE_LOCAL_INFORMATION, _ASKS_LOCATION = 0x26, 0x00
_TECHNOLOGIES = {b"\x00": "GSM", b"\x03": "UTRAN (3G)", b"\x08": "E-UTRAN (LTE)", b"\x0a": "NG-RAN (5G)"}
#: By the request that the network rejected.
_DOMAINS: dict[Domain, range] = {"cs": range(3), "ps": range(3, 9), "eps": range(9, 15), "5gs": range(15, 18)}
_OUTCOMES: dict[ServiceStatus, EventOutcome] = {"normal": "ok", "limited": "failed", "none": "failed"}


class NetworkReports(Observer):
    scope = "slot"
    area = "network"
    instructions = (ENVELOPE, TERMINAL_RESPONSE)
    any_card = True

    def start(self) -> None:
        self._service, self._standing = self.uses(ServiceState), self.uses(Standing)

    def exchange(self, exchange: Exchange) -> None:
        if not exchange.data or not is_toolkit(exchange):
            return
        if exchange.ins == TERMINAL_RESPONSE:
            self._answer(exchange)
        elif exchange.data[0] == _SMS_DOWNLOAD:
            self._standing.contacted(exchange)
        elif exchange.data[0] == names.EVENT_DOWNLOAD:
            self._event(exchange, objects_inside(exchange.data))

    def _event(self, exchange: Exchange, objects: dict[int, bytes]) -> None:
        event = objects.get(EVENT_LIST)
        if event == _LOCATION_EVENT and (status := _STATUSES.get(objects.get(_LOCATION_STATUS))):
            self._report(exchange, status, network_in(objects.get(_LOCATION, b"")), is_event=True)
        elif event == _TECHNOLOGY_EVENT and (technology := objects.get(_TECHNOLOGY)) and self.keeps_timeline:
            self._technology(exchange, technology[:1])
        elif event == _REJECTION_EVENT:
            self._rejection(exchange, objects)

    def _answer(self, exchange: Exchange) -> None:
        answer = message_of(exchange) if _PROVIDE_LOCAL_INFORMATION in exchange.data else None
        if answer is None or answer.type != _PROVIDE_LOCAL_INFORMATION:
            return
        result, plmn = answer.objects.get(RESULT, b""), network_in(answer.objects.get(_LOCATION, b""))
        if result.startswith(_NO_SERVICE):
            self._report(exchange, "none", None)
        elif result.startswith(_LIMITED_SERVICE):
            self._report(exchange, "limited", plmn)
        elif answer.performed and answer.qualifier == _ASKS_LOCATION and plmn:
            self._report(exchange, "normal", plmn)

    def _report(self, exchange: Exchange, status: ServiceStatus, plmn: str | None, *, is_event: bool = False) -> None:
        before = self._service.now
        is_news = self._standing.reported(exchange, status, plmn, is_event=is_event)
        if self.keeps_timeline and (is_event or (is_news and (before is None or before.status != status))):
            text = f"The terminal reported {STATUS_WORDS[status]}{on_network(plmn)}."
            fields = {"status": status, "plmn": plmn}
            self.add_to_timeline("network.service", text, exchange, outcome=_OUTCOMES[status], fields=fields)

    def _technology(self, exchange: Exchange, code: bytes) -> None:
        now, name = self._service.now, _TECHNOLOGIES.get(code, f"{code.hex().upper()}")
        fields = {"status": now and now.status, "plmn": now and now.plmn, "technology": code[0]}
        self.add_to_timeline(
            "network.service", f"The terminal reported the access technology {name}.", exchange, fields=fields
        )

    def _rejection(self, exchange: Exchange, objects: dict[int, bytes]) -> None:
        plmn = network_in(objects.get(_TRACKING_AREA) or objects.get(_ROUTING_AREA) or objects.get(_LOCATION, b""))
        request, cause = next(iter(objects.get(_REQUEST, b"")), None), next(iter(objects.get(_CAUSE, b"")), None)
        domain = next((each for each, requests in _DOMAINS.items() if request in requests), None)
        self._standing.rejected(Sign("event", exchange, domain, plmn, cause))
        if self.keeps_timeline:
            text = "The network rejected the terminal" + (f" for {DOMAIN_WORDS[domain]}" if domain else "")
            text += on_network(plmn) + ("" if cause is None else f" with {cause_text(cause, domain)}")
            meaning = cause_meaning(cause or 0)
            fields = {"plmn": plmn, "cause": cause, "domain": domain}
            text += f": {meaning}." if meaning else "."
            self.add_to_timeline("network.rejection", text, exchange, outcome="failed", fields=fields)
