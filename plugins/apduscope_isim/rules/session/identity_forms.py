"""The syntax of IMS identities (TS 23.003 13.2 to 13.4; RFC 7542, 3261 and 3966).

Each function says what is wrong, or None, and never quotes the identity. Where the grammars leave doubt, they accept.
"""

import re
from functools import lru_cache
from ipaddress import ip_address

# Any character beyond ASCII is allowed. As a range it would take milliseconds to compile.
_LABEL = re.compile(r"(?:[A-Za-z0-9-]|[^\0-\x7f]){1,63}")
_NAI_USER = re.compile(r"(?:[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]|[^\0-\x7f])+")
# RFC 4282 2.1, which TS 23.003 cites, lets a backslash escape any character of the user name.
_ESCAPED_IN_USER = re.compile(r"\\.(?=.*@)")
_SIP_USER = re.compile(r"(?:[A-Za-z0-9_.!~*'()%&=+$,;?/:-]|[^\0-\x7f])+")
_TELEPHONE_NUMBER = re.compile(r"\+[0-9().-]+|[0-9A-Fa-f*#().-]+")
_LONGEST_NAME = 253


def _stray_characters(text: str) -> str | None:
    if not text.isprintable():
        return "it holds control characters, as when the length counts a closing NUL or line break"
    return "it holds a space" if " " in text else None


@lru_cache(maxsize=256)
def _name_problem(name: str) -> str | None:
    labels = name.removesuffix(".").split(".")
    if not all(labels):
        return "has an empty label" if name else "is empty"
    if len(name) > _LONGEST_NAME + 1 or any(len(label) > 63 for label in labels):
        return "is too long: a label may have 63 characters, and the whole 253"
    if not all(map(_LABEL.fullmatch, labels)):
        return "has characters other than letters, digits, hyphens and dots"
    return "has a label that starts or ends with a hyphen" if any("-" in (x[0], x[-1]) for x in labels) else None


def scheme_of(text: str) -> str | None:
    scheme, colon, _ = text.lower().partition(":")
    return scheme if colon and scheme in ("sip", "sips", "tel") else None


def domain_problem(text: str) -> str | None:
    if scheme := scheme_of(text):
        return f'it starts with "{scheme}:", which belongs to a URI'
    problem = _name_problem(text)
    return _stray_characters(text) or (problem and f"it {problem}")


def nai_problem(text: str) -> str | None:
    if scheme := scheme_of(text):
        return f'it starts with "{scheme}:", which belongs to a URI'
    text = _ESCAPED_IN_USER.sub("x", text)
    if problem := _stray_characters(text):
        return problem
    if text.count("@") != 1:
        return 'it has more than one "@"' if "@" in text else 'it has no "@" and no realm'
    user, _, realm = text.partition("@")
    if not _NAI_USER.fullmatch(user):
        return "its user name has characters that a NAI does not allow" if user else "its user name is empty"
    problem = _name_problem(realm)
    return problem and f"its realm {problem}"


def _is_bracketed_address(host: str) -> bool:
    address, bracket, port = host[1:].partition("]")
    try:
        ip_address(address)
    except ValueError:
        return False
    return bool(bracket) and (not port or (port[0] == ":" and port[1:].isdigit()))


def sip_parts(text: str) -> tuple[str | None, str]:
    """The user, if there is one, and the host with its port."""
    user, at, rest = text.partition(":")[2].rpartition("@")
    return user if at else None, rest.partition(";")[0].partition("?")[0]


def uri_problem(text: str) -> str | None:
    if problem := _stray_characters(text):
        return problem
    scheme = scheme_of(text)
    if scheme is None:
        return 'it does not start with "sip:", "sips:" or "tel:"'
    if scheme == "tel":
        number = text[4:].partition(";")[0]
        is_number = _TELEPHONE_NUMBER.fullmatch(number) and number.strip("+().-")
        return None if is_number else '"tel:" is not followed by a telephone number'
    user, host = sip_parts(text)
    if user is not None and not _SIP_USER.fullmatch(user):
        return "its user part has characters that a SIP URI does not allow" if user else "its user part is empty"
    if host.startswith("["):
        return None if _is_bracketed_address(host) else "its host is not a valid IPv6 address"
    name, colon, port = host.partition(":")
    if colon and not port.isdigit():
        return "its port is not a number"
    problem = _name_problem(name)
    return problem and f"its host {problem}"
