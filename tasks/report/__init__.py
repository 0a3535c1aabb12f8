"""Drawing the open and closed reports from stored results."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tasks.report.assets import gather_assets
    from tasks.report.draw import draw_report
    from tasks.report.pdf import PdfUnavailable, draw_pdf

__all__ = ["PdfUnavailable", "draw_pdf", "draw_report", "gather_assets"]

_HOMES = {"PdfUnavailable": "pdf", "draw_pdf": "pdf", "draw_report": "draw", "gather_assets": "assets"}


def __getattr__(name: str) -> Any:
    """Import late, so that `naming` and `typesetting.fmt` stay light."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
