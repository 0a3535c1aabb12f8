"""Printing a report's HTML as PDF/A. Every use of WeasyPrint is here, so that an upgrade breaks one module at most."""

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
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from tasks.record.environment import software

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
# What WeasyPrint does not promise to keep, and what it has changed between releases before.
_PARTS = (
    "text.fonts.FontConfiguration._folder",
    "text.ffi.pango.pango_version",
    "text.ffi.harfbuzz.hb_version_atleast",
    "text.ffi.harfbuzz_subset",
    "urls.URLFetcher",
    "urls.URLFetcherResponse",
)
# The environment belongs to the whole process.
_LOCK = threading.Lock()


class PdfUnavailable(Exception):
    """The system lacks the libraries that print a PDF, or has a WeasyPrint that Stagewise cannot use."""


def draw_pdf(html: bytes, issued: dt.datetime) -> bytes:
    """The same HTML and time of issue give the same bytes. Nothing is fetched, from the network or the disk."""
    weasyprint = import_weasyprint()
    fonts = weasyprint.text.fonts.FontConfiguration()
    try:
        return _print(weasyprint, fonts, html, issued)
    finally:
        # WeasyPrint leaves its copies of the fonts to the garbage collector, which a command never waits for.
        if copies := fonts._folder:
            shutil.rmtree(copies, ignore_errors=True)
            if copies.exists():
                # Windows deletes no font while Pango has it open.
                del fonts
                gc.collect()
                shutil.rmtree(copies, ignore_errors=True)


def _print(weasyprint: ModuleType, fonts: Any, html: bytes, issued: dt.datetime) -> bytes:
    fetcher = _fetcher(weasyprint.urls)
    faces = "".join(
        f'@font-face {{ font-family: "{family}"; font-weight: {weight}; font-style: {style}; src: url(font:{index}) }}'
        for index, ((family, _, _), _, weight, style) in enumerate(_FACES)
    )
    with _LOCK, _clock_stopped_at(issued), _collector_paused():
        sheet = weasyprint.CSS(string=faces, font_config=fonts, url_fetcher=fetcher)
        page = weasyprint.HTML(string=html.decode(), url_fetcher=fetcher)
        return bytes(page.write_pdf(stylesheets=[sheet], font_config=fonts, pdf_variant="pdf/a-3b"))


def pdf_software() -> dict[str, str]:
    """`software`, and the system libraries that shape text."""
    ffi = _checked_weasyprint().text.ffi
    return software() | {
        "pango": str(ffi.pango.pango_version()),
        "harfbuzz": _harfbuzz_version(ffi.harfbuzz.hb_version_atleast),
        "harfbuzz-subset": "present" if ffi.harfbuzz_subset else "absent",
        "zlib": zlib.ZLIB_RUNTIME_VERSION,
    }


def _harfbuzz_version(is_at_least: Callable[[int, int, int], bool]) -> str:
    """WeasyPrint's binding can only ask whether the version is at least a given one."""
    version = [0, 0, 0]
    for place in range(3):
        while is_at_least(*version):
            version[place] += 1
        version[place] -= 1
    return ".".join(map(str, version))


def import_weasyprint() -> ModuleType:
    """For printing."""
    return _checked_weasyprint()


def why_no_pdf() -> str:
    """For a caller that has gone on without its PDF."""
    try:
        _checked_weasyprint()
    except PdfUnavailable as obstacle:
        return str(obstacle)
    return describe_missing_pango()


def _checked_weasyprint() -> ModuleType:
    try:
        # Without Pango the import prints a banner.
        with contextlib.redirect_stdout(io.StringIO()), _no_library_search():
            import weasyprint
    except OSError:
        raise PdfUnavailable(describe_missing_pango()) from None
    for part in _PARTS:
        try:
            attrgetter(part)(weasyprint)
        except AttributeError:
            raise PdfUnavailable(
                f"No PDF was written, because Stagewise cannot use WeasyPrint {weasyprint.__version__}: "
                f"weasyprint.{part} is gone. The HTML is complete. Install the version in Stagewise's constraints.txt, "
                "or upgrade Stagewise. Then repeat the command to add the PDF."
            ) from None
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


def _fetcher(urls: Any) -> Any:
    class OwnFontsAndData(urls.URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in _font_files():
                return urls.URLFetcherResponse(url, _font_files()[url].read_bytes())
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
