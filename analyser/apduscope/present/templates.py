"""The Jinja environment of every page, in which text from a trace stays text."""

from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from apduscope.wording import counted, printable


def _as_text(value: object) -> object:
    """Escaping keeps markup out; this keeps out the characters that reorder or hide text."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def environment_of(package: str, escape: Callable[[object], object] | None = None) -> Environment:
    """For a package's templates. They are HTML, unless `escape` is given: Jinja's autoescape knows only HTML."""
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=escape is None,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=escape is not None,
        finalize=escape or _as_text,
    )
    environment.filters["counted"] = counted
    return environment
