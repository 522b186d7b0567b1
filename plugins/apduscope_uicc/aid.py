"""Shows an AID with the name of its application."""

from apduscope.sdk import application_of


def show_aid(aid: bytes) -> str:
    application = application_of(aid)
    return f"{aid.hex()} ({application.name})" if application else aid.hex()
