"""What a REFRESH does to all that is known of the card (TS 102 223 6.4.7, TS 31.111 6.4.7)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import EF_DIR, MF, Card, Node, Refresh, follow_path
from apduscope_toolkit.messages import AID, FILE_LIST, PROFILE_CHANGE, UICC_RESET, Message

_FULL_CHANGE, _FILE_CHANGE, _INITIALISE_AND_FILE_CHANGE, _INITIALISE = 0x00, 0x01, 0x02, 0x03
_APPLICATION_RESET, _SESSION_RESET, _APPLICATION_UPDATE = 0x05, 0x06, 0x0A
_STEERING_OF_ROAMING = (0x07, 0x08)
INITIALISING = (_FULL_CHANGE, _INITIALISE_AND_FILE_CHANGE, _INITIALISE, _APPLICATION_RESET, _SESSION_RESET)
_LISTING_FILES = (_FILE_CHANGE, _INITIALISE_AND_FILE_CHANGE, _SESSION_RESET)


def split_paths(paths: bytes) -> list[bytes]:
    """Paths stand back to back, and each begins at the MF (TS 102 223 8.18)."""
    starts = [at for at in range(0, len(paths) - 1, 2) if not at or int.from_bytes(paths[at : at + 2]) == MF]
    return [paths[start:end] for start, end in zip(starts, [*starts[1:], len(paths)], strict=False)]


def _application(card: Card, command: Message) -> Node | None:
    """The one that the AID names; without an AID, the one on the basic channel."""
    aid = command.objects.get(AID)
    if not aid:
        return card.channels[0].adf
    # The terminal may have selected it by a shorter AID than the card gives here.
    shorter = [each for each in card.tree.applications if each.exists and each.aid and aid.startswith(each.aid)]
    fitting = card.tree.fitting(aid) or shorter
    return fitting[0] if len(fitting) == 1 else None


def _listed_files(card: Card, command: Message, adf: Node | None) -> tuple[Node, ...] | None:
    paths = split_paths(command.objects.get(FILE_LIST, b"")[1:])
    files = tuple(follow_path(card, adf, card.tree.mf, path) for path in paths)
    for file in files:
        if not file.placed or (file.parent and not file.parent.exists and file.parent.spec is None):
            # Its directory could be any application's. None of them is held to reading it again.
            for application in card.tree.applications:
                for twin in application.walk():
                    if twin.fid == file.fid:
                        twin.forget_content()
    return files or None


def _changed_files(card: Card, command: Message, adf: Node | None) -> tuple[Node, ...] | None:
    mode = command.qualifier
    if mode in _LISTING_FILES:
        return _listed_files(card, command, adf)
    if mode == _APPLICATION_UPDATE:
        return (card.tree.mf.child(EF_DIR),)
    if mode == _APPLICATION_RESET and adf:
        return (adf,)
    return () if mode == _INITIALISE else None


def withdraw_refresh(card: Card, response: Exchange, command: Message) -> None:
    """A terminal that is busy may decline, and then owes nothing of what `apply_refresh` asked for."""
    if command.qualifier not in (PROFILE_CHANGE, *_STEERING_OF_ROAMING):
        card.refresh(Refresh(response, command.qualifier, (), reinitialise=False, declined=True))


def apply_refresh(card: Card, fetch: Exchange, command: Message) -> None:
    mode = command.qualifier
    if mode == PROFILE_CHANGE:
        card.replace(fetch)
    elif mode == UICC_RESET:
        card.refresh(Refresh(fetch, mode, None, reinitialise=True))
    elif mode not in _STEERING_OF_ROAMING:
        adf = _application(card, command)
        # Without knowing which application is meant, none can be held to initialising again.
        reinitialise = mode in INITIALISING and adf is not None
        card.refresh(Refresh(fetch, mode, _changed_files(card, command, adf), reinitialise, adf))
