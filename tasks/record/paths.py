"""Where things lie in a trial folder. Paths in the record are relative, with forward slashes."""

from schemas.meeting import Meeting
from tasks.record.canonical import sha256

PLAN = "plan.toml"
OPEN = "open"
CLOSED = "closed"
LEDGER = "closed/ledger.jsonl"
MASKING_KEY = "closed/masking-key.json"
SOFTWARE = "closed/software"
# Beside the record, in a bundle.
BUNDLED = "packages"

# Under closed/, but not part of the record.
LOCK = "closed/.lock"
PENDING = "closed/pending"
DIAGNOSTICS = "closed/diagnostics"
COMMENTARY = "closed/commentary"
INPUTS = "closed/inputs"


def stored_object(fingerprint: str) -> str:
    return f"closed/objects/{fingerprint}"


def as_objects(*contents: bytes) -> dict[str, bytes]:
    return {stored_object(sha256(content)): content for content in contents}


def results(meeting: Meeting, correction: int = 0) -> str:
    return f"{_folder(meeting)}/results{f'-correction-{correction}' if correction else ''}.json"


def report_version(meeting: Meeting, version: int) -> str:
    return f"{_folder(meeting)}/edition-v{version}.json"


def _folder(meeting: Meeting) -> str:
    return f"closed/{meeting.kind}s/{meeting.number}"


def certificate(seq: int) -> str:
    return f"closed/certificates/rerun-{seq}.txt"


def staged(path: str) -> str:
    """Where the file for `path` waits until the ledger lists it."""
    return f"{PENDING}/{sha256(path.encode())}"


def is_closed(path: str) -> bool:
    return path.startswith(f"{CLOSED}/")


def is_software(path: str) -> bool:
    return path.startswith(f"{SOFTWARE}/")


def is_inside(path: str) -> bool:
    """Whether a path from a ledger, which may have come from anyone, stays within open/ or closed/."""
    first, *rest = path.split("/")
    plain = all(part not in ("", ".", "..") for part in rest) and not set(path) & set("\\:\0")
    return first in (OPEN, CLOSED) and bool(rest) and plain
