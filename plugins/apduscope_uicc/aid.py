"""Shows an AID with the name of its application."""

from apduscope.sdk import installed


def show_aid(aid: bytes) -> str:
    application = installed().application(aid)
    return f"{aid.hex()} ({application.name})" if application else aid.hex()
