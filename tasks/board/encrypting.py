"""One member's copy of a closed report: marked on every page, with its tables attached, under AES-256."""

import datetime as dt
import io
import secrets
from collections.abc import Mapping

from markupsafe import Markup
from pypdf import PdfReader, PdfWriter

from tasks.report.files.pdf import draw_pdf

# Without the letters and digits that are mistaken for one another. 25 of these 31 hold over 120 bits.
_ALPHABET, _GROUPS, _GROUP = "abcdefghjkmnpqrstuvwxyz23456789", 5, 5
_MARK = Markup(
    '<meta charset="utf-8"><style>@page {{ size: {width}pt {height}pt; margin: 0 }}'
    "p {{ position: absolute; bottom: 14pt; width: 100%; margin: 0; text-align: center; white-space: nowrap; "
    'font: 600 7.5pt "Report Sans", "Report Fallback", sans-serif; color: #8a1c1c }}</style>'
    "<body style='margin: 0'><p>Copy for {member}. Confidential: do not pass it on.</p>"
)


def new_password() -> str:
    return "-".join("".join(secrets.choice(_ALPHABET) for _ in range(_GROUP)) for _ in range(_GROUPS))


def encrypted_copy(pdf: bytes, tables: Mapping[str, bytes], member: str, password: str, time: dt.datetime) -> bytes:
    copy = PdfWriter(clone_from=io.BytesIO(pdf))
    marks = {}
    for page in copy.pages:
        if (size := (float(page.mediabox.width), float(page.mediabox.height))) not in marks:
            html = _MARK.format(width=size[0], height=size[1], member=member).encode()
            marks[size] = PdfReader(io.BytesIO(draw_pdf(html, time))).pages[0]
        page.merge_page(marks[size])
        page.compress_content_streams()
    for name, content in tables.items():
        copy.add_attachment(name, content)
    # An encrypted file is no PDF/A, and must not claim to be.
    copy.xmp_metadata = None
    # The revision of AES-256 that this uses came with PDF 2.0.
    copy.pdf_header = "%PDF-2.0"
    copy.encrypt(password, algorithm="AES-256")
    written = io.BytesIO()
    copy.write(written)
    return written.getvalue()
