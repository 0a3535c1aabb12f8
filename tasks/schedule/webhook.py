"""Telling someone that a look is ready or has failed, or that exports are overdue. No message depends on a result."""

import datetime as dt
import os
import ssl
import threading
from collections.abc import Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from schemas.meeting import Meeting
from tasks.record.canonical import sha256
from tasks.schedule.memory import Memory

TIMEOUT_SECONDS = 10
REMINDER = dt.timedelta(days=1)


def announce_meetings(memory: Memory, cutoffs: Mapping[Meeting, dt.date]) -> list[str]:
    """Tell of each meeting not yet told. One that cannot be delivered is left for the next tick. Returns warnings."""
    for count, (meeting, cutoff) in list(enumerate(cutoffs.items(), 1))[memory.announced :]:
        text = f"{memory.trial}: {meeting}, with the cut-off {cutoff}, is ready."
        event = "review_ready" if meeting.kind == "review" else "look_ready"
        if warnings := _send(memory, {"event": event, **meeting.keys, "cutoff": str(cutoff), "text": text}):
            return warnings
        memory.announced = count
    return []


def announce_failure(memory: Memory, cause: str, now: dt.datetime) -> list[str]:
    """Tell of each failure at once, and then daily for as long as it lasts. `cause` is not sent. Returns warnings."""
    told = memory.failures_announced = {
        key: when for key, when in memory.failures_announced.items() if _is_recent(when, now)
    }
    key = sha256(cause.encode("utf-8", "backslashreplace"))
    if key in told:
        return []
    text = f"{memory.trial or 'A trial'}: a scheduled look failed. The schedule's console gives the cause."
    warnings = _send(memory, {"event": "look_failed", "text": text})
    if not warnings and _address(memory):
        told[key] = now
    return warnings


def announce_lateness(memory: Memory, lateness: str | None, now: dt.datetime) -> list[str]:
    """Tell daily that exports are overdue. Returns warnings, with `lateness` among them."""
    if lateness is None:
        memory.lateness_announced = None
        return []
    if _is_recent(memory.lateness_announced, now):
        return [lateness]
    text = f"{memory.trial}: no new export has come in time. The schedule's console says since when."
    warnings = _send(memory, {"event": "export_overdue", "text": text})
    if not warnings and _address(memory):
        memory.lateness_announced = now
    return [lateness, *warnings]


def _is_recent(told: dt.datetime | None, now: dt.datetime) -> bool:
    # A time ahead of the clock must not silence the reminders.
    return told is not None and told <= now < told + REMINDER


def _address(memory: Memory) -> str:
    return os.environ.get(memory.webhook_env, "").strip()


def _send(memory: Memory, message: dict[str, Any]) -> list[str]:
    if _address(memory):
        trouble = _post_in_time(_address(memory), {"trial": memory.trial, **message})
    else:
        # A plan that names a variable of its own means there to be a webhook.
        trouble = None if memory.webhook_env == Memory().webhook_env else "the variable is not set"
    return [f"The webhook in {memory.webhook_env} was not told: {trouble}."] if trouble else []


def _post_in_time(address: str, message: dict[str, Any]) -> str | None:
    """httpx limits each read and not their sum, so a reply that trickles in could hold up the schedule for ever."""
    outcome: SimpleQueue[str | None] = SimpleQueue()
    threading.Thread(target=lambda: outcome.put(_post(address, message)), daemon=True).start()
    try:
        return outcome.get(timeout=TIMEOUT_SECONDS)
    except Empty:
        return f"it gave no answer in {TIMEOUT_SECONDS:g} seconds"


def _post(address: str, message: dict[str, Any]) -> str | None:
    """What went wrong, if anything, in words that leave the address out."""
    import httpx

    try:
        # A proxy cannot reach this machine's loopback.
        local = httpx.URL(address).host in ("127.0.0.1", "::1", "localhost")
        try:
            client = httpx.Client(verify=_trusted(), timeout=2 * TIMEOUT_SECONDS, trust_env=not local)
        except (ValueError, httpx.InvalidURL):
            return "a proxy variable holds no http://, https:// or socks5:// address"
        # Streaming leaves the reply unread, however long it goes on.
        with client, client.stream("POST", address, json=message) as reply:
            return None if reply.is_success else f"it answered with status {reply.status_code}"
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        return "the variable holds no http:// or https:// address"
    except Exception as error:
        if _is_distrust(error):
            return "its certificate is not trusted; add its issuer to the system's store, or name it in SSL_CERT_FILE"
        return f"it could not be reached ({type(error).__name__})"


def _trusted() -> ssl.SSLContext:
    """The issuers in SSL_CERT_FILE or SSL_CERT_DIR, or else the system's and the public ones."""
    import certifi
    import truststore

    file, folder = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    if file or folder:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # A stale variable is no matter to an http:// address, and an https:// one will say that it lacks trust.
        with suppress(OSError):
            context.load_verify_locations(file, folder)
        return context
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # A container may have no store at all.
    context.load_verify_locations(certifi.where())
    return context


def _is_distrust(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None
