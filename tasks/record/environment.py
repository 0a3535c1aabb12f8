"""The software that a result or a report's bytes depend on."""

import platform
from collections.abc import Callable, Container, Mapping
from functools import cache

from schemas.version import VERSION
from tasks.record import paths
from tasks.record.canonical import sha256
from tasks.record.packages import format_pins, installed_versions
from tasks.record.source import own_source, wheel_name

# Two fingerprints: of Stagewise's own files, and of the list of every package's version.
SOURCE, ALL_PACKAGES = "stagewise source", "all packages"
# Those that entries and reports also name one by one.
PACKAGES = (
    "charset-normalizer", "font-source-sans-pro", "fonttools", "jinja2", "markdown-it-py", "markupsafe", "matplotlib",
    "numpy", "pandas", "pandera", "pillow", "prefect", "pyarrow", "pydantic", "pydyf", "pyphen", "pyreadstat",
    "python-calamine", "scipy", "tinycss2", "tinyhtml5", "weasyprint", "xlrd",
)  # fmt: skip


def software() -> dict[str, str]:
    import numpy as np

    # numpy picks its exp and log by processor, and they differ in the last bit.
    vector_units = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    return _rebuildable() | {
        "system": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "processor": " ".join(vector_units) or "baseline",
    }


def differences(then: dict[str, str], current: dict[str, str]) -> list[str]:
    names = sorted(name for name in then.keys() | current.keys() if then.get(name) != current.get(name))
    return [f"{name}: {then.get(name, 'not recorded')} then, {current.get(name, 'absent')} now" for name in names]


@cache
def own_packages() -> dict[str, str]:
    """The version of every package that this installation needs."""
    return installed_versions(own_source().requires)


def source_path(software: Mapping[str, str]) -> str:
    """Where a record keeps that software's source, if it does."""
    return f"{paths.SOFTWARE}/{software.get(SOURCE)}/{wheel_name(software.get('stagewise', ''))}"


def requirements_path(software: Mapping[str, str]) -> str:
    return f"{paths.SOFTWARE}/requirements-{software.get(ALL_PACKAGES)}.txt"


def software_files(but: Container[str]) -> dict[str, bytes]:
    """What rebuilds this installation, by path in the record."""
    own = _rebuildable()
    makers: dict[str, Callable[[], bytes]] = {source_path(own): _own_wheel, requirements_path(own): _own_requirements}
    return {path: make() for path, make in makers.items() if path not in but}


@cache
def _rebuildable() -> dict[str, str]:
    return {name: own_packages().get(name, "absent") for name in PACKAGES} | {
        "stagewise": VERSION,
        SOURCE: own_source().fingerprint,
        ALL_PACKAGES: sha256(_own_requirements())[:16],
        "python": platform.python_version(),
    }


@cache
def _own_wheel() -> bytes:
    return own_source().wheel(VERSION)


def _own_requirements() -> bytes:
    return format_pins(own_packages())
