"""A host's address as the P-CSCF and ePDG files store it: a type byte, then a name or an IP address."""

from collections.abc import Callable

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import ByTag, F, LayoutError, Mapped, Utf8
from apduscope_uicc.codings.dependent import Dependent

_TYPES = {0: "FQDN", 1: "IPv4", 2: "IPv6"}


def _ip_address(size: int) -> Callable[[bytes], str]:
    def show(data: bytes) -> str:
        from ipaddress import ip_address

        if len(data) != size:
            raise LayoutError(f"the IPv{4 if size == 4 else 6} address has {len(data)} bytes, not {size}")
        return str(ip_address(data))

    return show


def typed_address(name: str, label: str) -> Layout:
    """The rest of the data. With no bytes at all, the address is empty."""
    kind = F(f"{name}_type", Int8ub, "Address type", values=_TYPES)
    codings = {0: Utf8, 1: Mapped(GreedyBytes, _ip_address(4)), 2: Mapped(GreedyBytes, _ip_address(16))}
    choices = {code: Sequence(kind, F(name, coding, label, summary=True)) for code, coding in codings.items()}
    address, empty = ByTag("address type", choices, keep=True), F(name, Utf8, label, summary=True)
    return Dependent(lambda _, rest: address if rest else empty)
