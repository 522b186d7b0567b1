"""Where OPEN CHANNEL leads (TS 102 223 6.6.27)."""

from __future__ import annotations

from typing import NamedTuple

from apduscope_toolkit.dialogue import Proactive
from apduscope_toolkit.messages import each_object, inside

_TRANSPORT, _ADDRESS, _ACCESS_NAME = 0x3C, 0x3E, 0x47
_PROTOCOLS = {1: "UDP", 2: "TCP", 3: "TCP server", 4: "local UDP", 5: "local TCP", 6: "direct"}
_ADDRESS_SIZES = {0x21: 4, 0x57: 16}


class Destination(NamedTuple):
    apn: str | None = None
    protocol: str | None = None
    address: str | None = None
    port: int | None = None

    @classmethod
    def of(cls, proactive: Proactive) -> Destination:
        # Few traces open a channel, so `check` loads these only then.
        from ipaddress import ip_address

        from apduscope_uicc.codings.alphabets import label_name

        found = cls()
        for tag, value in each_object(inside(proactive.fetch.response)) if proactive.command else ():
            if tag == _ACCESS_NAME and value:
                found = found._replace(apn=label_name(value))
            elif tag == _TRANSPORT and len(value) == 3:
                found = found._replace(protocol=_PROTOCOLS.get(value[0]), port=int.from_bytes(value[1:]))
            # An address that follows no transport level is the terminal's own.
            elif (
                tag == _ADDRESS and found.port is not None and value and _ADDRESS_SIZES.get(value[0]) == len(value) - 1
            ):
                found = found._replace(address=str(ip_address(value[1:])))
        return found

    @property
    def is_server(self) -> bool:
        return self.protocol == "TCP server"

    @property
    def words(self) -> str:
        """Such as " to 192.0.2.1, TCP port 4100 through APN m2m.example". Empty where nothing is known."""
        port = None if self.port is None else f"{self.protocol or ''} port {self.port}".strip()
        place = ", ".join(filter(None, (self.address, port)))
        return (f" {'on' if self.is_server else 'to'} {place}" if place else "") + (
            f" through APN {self.apn}" if self.apn else ""
        )
