"""What desktops and copying tools do to a folder, told apart from an edit."""

import re
from pathlib import PurePosixPath

from tasks.record.canonical import sha256

# Left by the Finder, Explorer and Dolphin, and by Office and LibreOffice while a file is open.
_LITTER = re.compile(
    r"\.DS_Store|\.localized|\._.+|Icon\r|(eh)?thumbs(_vista)?\.db|desktop\.ini|\.directory|~\$.+|\.~lock\..+#",
    re.IGNORECASE,
)

CONVERTED = (
    "had its line ends converted, as git or a transfer in text mode does, and is otherwise unchanged. "
    "Copy it again in binary mode."
)


def is_litter(path: str) -> bool:
    return bool(_LITTER.fullmatch(PurePosixPath(path).name))


def with_line_feeds(content: bytes) -> bytes:
    return re.sub(rb"\r+\n|\r", b"\n", content)


def is_converted(content: bytes, fingerprint: str) -> bool:
    """Whether other line ends would give `content` that fingerprint."""
    plain = with_line_feeds(content)
    # The first undoes a conversion of a file that held some carriage returns already.
    forms = (content.replace(b"\r\n", b"\n"), plain, plain.replace(b"\n", b"\r\n"))
    return any(sha256(form) == fingerprint for form in forms)
