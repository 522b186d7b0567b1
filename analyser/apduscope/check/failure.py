"""Whether a row failed: the filter's `failed`, the red of `show`, and the red of the report's list."""

from apduscope.errors import warn_failed
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset
from apduscope.plugin import resolve


def has_failed(event: Event) -> bool:
    if isinstance(event, Exchange):
        try:
            return _reports_failure(event) or (_lacks_success(event) and not _is_probing(event))
        except Exception as error:
            warn_failed(f"telling whether {event.name} failed", error)
            return _lacks_success(event)
    if isinstance(event, Reset):
        return event.error is not None
    if isinstance(event, PowerOff):
        return event.cause == "reader hardware error"
    return isinstance(event, Gap) and event.subject == "failed command"


def _reports_failure(exchange: Exchange) -> bool:
    """Its data says so, whatever its status word."""
    command = exchange.command
    if command is None:
        return False
    if command.outcome and command.outcome(exchange) == "failed":
        return True
    return command.reports_failure is not None and resolve(command.reports_failure)(exchange)


def _lacks_success(exchange: Exchange) -> bool:
    if exchange.sw is not None:
        return not exchange.ok
    # An answer that the log has blanked or cut was an answer all the same.
    return bool(exchange.error) or not (exchange.response or exchange.response_withheld)


def _is_probing(exchange: Exchange) -> bool:
    if exchange.state is None or (exchange.sw is None and not exchange.error):
        return False
    plugins = exchange.state.tree.registry.plugins
    return any(resolve(plugin.is_probing)(exchange) for plugin in plugins if plugin.is_probing)
