"""Printing a report's HTML as PDF/A."""

import contextlib
import ctypes.util
import datetime as dt
import gc
import importlib.util
import io
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_SOURCE_SANS = ("Report Sans", "font_source_sans_pro", "files")
# For the symbols and scripts that Source Sans lacks.
_DEJAVU = ("Report Fallback", "matplotlib", "mpl-data/fonts/ttf")
_FACES = (
    (_SOURCE_SANS, "SourceSansPro-Regular.ttf", 400, "normal"),
    (_SOURCE_SANS, "SourceSansPro-It.ttf", 400, "italic"),
    (_SOURCE_SANS, "SourceSansPro-Semibold.ttf", 600, "normal"),
    (_SOURCE_SANS, "SourceSansPro-SemiboldIt.ttf", 600, "italic"),
    (_DEJAVU, "DejaVuSans.ttf", 400, "normal"),
    (_DEJAVU, "DejaVuSans-Bold.ttf", 600, "normal"),
)
_PANGO_STEPS = {
    "linux": "on Debian and Ubuntu, run `apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0`",
    "darwin": "run `brew install pango` and `export DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib`",
    "win32": (
        "install MSYS2 (msys2.org), and in its UCRT64 shell run `pacman -S mingw-w64-ucrt-x86_64-pango`. "
        r"Unless MSYS2 is in C:\msys64, set WEASYPRINT_DLL_DIRECTORIES to its ucrt64\bin folder"
    ),
}
# The environment belongs to the whole process.
_LOCK = threading.Lock()


class PdfUnavailable(Exception):
    """The system lacks the libraries that print a PDF."""


def draw_pdf(html: bytes, issued: dt.datetime) -> bytes:
    """The same HTML and time of issue give the same bytes. Nothing is fetched, from the network or the disk."""
    weasyprint = import_weasyprint()
    fonts = weasyprint.text.fonts.FontConfiguration()
    try:
        return _print(weasyprint, fonts, html, issued)
    finally:
        # WeasyPrint leaves its copies of the fonts to the garbage collector, which a command never waits for.
        if copies := getattr(fonts, "_folder", None):
            shutil.rmtree(copies, ignore_errors=True)
            if copies.exists():
                # Windows deletes no font while Pango has it open.
                del fonts
                gc.collect()
                shutil.rmtree(copies, ignore_errors=True)


def _print(weasyprint: ModuleType, fonts: Any, html: bytes, issued: dt.datetime) -> bytes:
    fetcher = _fetcher()
    faces = "".join(
        f'@font-face {{ font-family: "{family}"; font-weight: {weight}; font-style: {style}; src: url(font:{index}) }}'
        for index, ((family, _, _), _, weight, style) in enumerate(_FACES)
    )
    with _LOCK, _clock_stopped_at(issued), _collector_paused():
        sheet = weasyprint.CSS(string=faces, font_config=fonts, url_fetcher=fetcher)
        page = weasyprint.HTML(string=html.decode(), url_fetcher=fetcher)
        return bytes(page.write_pdf(stylesheets=[sheet], font_config=fonts, pdf_variant="pdf/a-3b"))


def import_weasyprint() -> ModuleType:
    try:
        # Without Pango the import prints a banner.
        with contextlib.redirect_stdout(io.StringIO()), _no_library_search():
            import weasyprint
            import weasyprint.text.fonts
    except OSError:
        raise PdfUnavailable(describe_missing_pango()) from None
    return weasyprint


def describe_missing_pango() -> str:
    steps = _PANGO_STEPS.get(sys.platform, _PANGO_STEPS["linux"])
    return (
        f"No PDF was written, because the Pango library is missing; the HTML is complete. Install Pango: {steps}. "
        "Then repeat the command to add the PDF."
    )


@contextlib.contextmanager
def _no_library_search() -> Iterator[None]:
    """WeasyPrint tries Windows' names for its libraries first. On Linux, each search for one would start a compiler."""
    search = ctypes.util.find_library
    if sys.platform == "linux":
        ctypes.util.find_library = lambda name: None
    try:
        yield
    finally:
        ctypes.util.find_library = search


def _fetcher() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnFontsAndData(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in _font_files():
                return URLFetcherResponse(url, _font_files()[url].read_bytes())
            return super().fetch(url, headers)

    return OwnFontsAndData(allowed_protocols=("data",))


@cache
def _font_files() -> dict[str, Path]:
    files = {}
    for index, ((_, package, folder), name, _, _) in enumerate(_FACES):
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"No module named {package!r}")
        files[f"font:{index}"] = Path(spec.origin).parent / folder / name
    return files


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Layout makes a million objects and frees few, so searching them for garbage would add a fifth to its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def _clock_stopped_at(time: dt.datetime) -> Iterator[None]:
    """fontTools stamps each embedded font with the present time unless this variable gives another."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = str(int(time.replace(tzinfo=time.tzinfo or dt.UTC).timestamp()))
    try:
        yield
    finally:
        if before is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = before
