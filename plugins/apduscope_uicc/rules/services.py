"""Whether a service table offers what a file or a context needs."""

from collections.abc import Iterable

from apduscope.sdk import Exchange, Services, listed, resolve
from apduscope.sdk.card import Node


def shows_service_table(exchange: Exchange) -> bool:
    """The exchange showed an application's service table, or that it has none."""
    file = exchange.file
    application = file.parent.application if file and file.parent else None
    if file is None or application is None or file.fid != application.service_table:
        return False
    return bool(exchange.content) or file.exists is False


def owner_of(file: Node, services: Services) -> Node | None:
    """The application whose table counts for a file."""
    if services.application is None:
        return file.adf
    named = (adf for adf in file.tree.applications if adf.application and adf.application.name == services.application)
    return next((adf for adf in named if adf.exists), None)


def offers(adf: Node, services: Services) -> bool | None:
    """None while the table, or the part of it that matters, is unknown."""
    verdicts = list(map(adf.has_service, services.all_of))
    if services.none_of:
        verdicts += [None if on is None else not on for on in map(adf.has_service, services.none_of)]
    if services.any_of:
        choices = list(map(adf.has_service, services.any_of))
        verdicts.append(True if any(choices) else None if None in choices else False)
    return False if False in verdicts else None if None in verdicts else True


def service_names(adf: Node, numbers: Iterable[int], conjunction: str = "and") -> str:
    """Such as "service 2 (GBA)"."""
    names = resolve(adf.application.service_names) if adf.application else {}
    return listed((f"service {n} ({names[n]})" if n in names else f"service {n}" for n in numbers), conjunction)


def table_name(adf: Node) -> str:
    table = adf.declared().get(adf.application.service_table or 0) if adf.application else None
    return table.name if table else "the service table"


def offer(adf: Node, services: Services) -> str:
    """Such as "EF.IST offers service 1 (P-CSCF address)"."""
    numbers = [number for number in (*services.all_of, *services.any_of) if adf.has_service(number)]
    return f"{table_name(adf)} offers {service_names(adf, numbers)}"


def denial(adf: Node, services: Services) -> str:
    """Such as "EF.IST does not offer service 2 (GBA)"."""
    if barring := [number for number in services.none_of if adf.has_service(number)]:
        return f"{table_name(adf)} offers {service_names(adf, barring)}"
    lacking = [number for number in services.all_of if adf.has_service(number) is False] or services.any_of
    wanted = service_names(adf, lacking, "or")
    if adf.services is None:
        return f"the card has no {table_name(adf)}, and so does not offer {wanted}"
    return f"{table_name(adf)} does not offer {wanted}"
