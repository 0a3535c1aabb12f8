"""From stored results to a page: `views`, `findings`, `displays`, `sections` and `summary`, then `documents`.

docs/architecture.md says what each holds, and `make lint` keeps them in that order.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tasks.report.documents.meeting import draw_report
    from tasks.report.files.assets import gather_assets
    from tasks.report.files.pdf import PdfUnavailable, draw_pdf

__all__ = ["PdfUnavailable", "draw_pdf", "draw_report", "gather_assets"]

_HOMES = {
    "PdfUnavailable": "files.pdf",
    "draw_pdf": "files.pdf",
    "draw_report": "documents.meeting",
    "gather_assets": "files.assets",
}


def __getattr__(name: str) -> Any:
    """Import late, so that `naming` and `typesetting.fmt` stay light."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
