"""How the rules' messages name files, commands and answers."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, CURRENT_ADF, SELECT, STORE_DATA, Node, describe_status


def application_name(adf: Node) -> str:
    if adf.application and not adf.exists:
        return f"the {adf.application.name}"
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
    if (
        exchange.ins == SELECT
        and exchange.data == CURRENT_ADF.to_bytes(2)
        and not (exchange.file and exchange.file.aid)
    ):
        return "SELECT of 7FFF"
    return f"{exchange.name} of {file_name(exchange.file)}" if exchange.file else exchange.name


def status_of(exchange: Exchange) -> str:
    """Such as "6982 (access condition not met)"."""
    sw = exchange.sw
    return "no status word" if sw is None else f"{sw:04X} ({describe_status(sw, exchange.ins, exchange.cla)})"


def answer_of(exchange: Exchange) -> str:
    """The status word, or why there is none."""
    if exchange.sw is None:
        return f"no answer ({exchange.error})" if exchange.error else "no answer that the trace shows"
    return f"{exchange.sw:04X} without the data" if exchange.ok and not exchange.response else status_of(exchange)


def _euicc_function(exchange: Exchange) -> str | None:
    name_it = exchange.command.procedure if exchange.command and exchange.ins == STORE_DATA else None
    procedure = name_it(exchange) if callable(name_it) else None
    return procedure.name if procedure and (procedure.clause or "").startswith("SGP") else None


def request_name(exchange: Exchange) -> str:
    """As `command_name`, but it also says what a command without a file was for, or where it went."""
    if exchange.file:
        return command_name(exchange)
    name = exchange.name if exchange.command else f"{exchange.name} of class {exchange.cla:02X}"
    if function := _euicc_function(exchange):
        name += f" ({function})"
    return f"{name} to {application_name(exchange.adf)}" if exchange.adf and exchange.foreign else name


def area_of(exchange: Exchange) -> str:
    """Where a command that failed belongs. Most that go to the USIM say nothing about the network."""
    if _euicc_function(exchange):
        return "esim"
    if exchange.app == "ISIM" and (exchange.file is None or exchange.file.adf):
        return "ims"
    return "network" if exchange.ins in AUTHENTICATE_INSTRUCTIONS and not exchange.foreign else "card"
