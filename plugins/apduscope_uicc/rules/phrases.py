"""How the rules' messages name files, commands and answers."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import Node, describe_status


def application_name(adf: Node) -> str:
    return f"the {adf.application_name}" if adf.application else f"the applet {adf.application_name}"


def file_name(node: Node) -> str:
    """Such as "the ISIM's EF.IMPI", "EF.PSISMSC of DF.TELECOM" or "file 6F99"."""
    if node.aid:
        return application_name(node)
    name = node.name if node.spec or node.parent is None else f"file {node.name}"
    if node.adf:
        return f"{application_name(node.adf)}'s {name}"
    in_subdirectory = node.placed and node.parent and node.parent.parent
    return f"{name} of {node.parent.name}" if node.parent and in_subdirectory else name


def command_name(exchange: Exchange) -> str:
    return f"{exchange.name} of {file_name(exchange.file)}" if exchange.file else exchange.name


def status_of(exchange: Exchange) -> str:
    """Such as "6982 (access condition not met)"."""
    sw = exchange.sw
    return "no status word" if sw is None else f"{sw:04X} ({describe_status(sw, exchange.ins, exchange.cla)})"


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]
