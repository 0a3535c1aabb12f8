"""Stagewise's own source: read from a checkout, an installation or a wheel, and packed as a wheel."""

import base64
import hashlib
import importlib.metadata
import io
import os
import re
import stat
import tomllib
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from packaging.requirements import Requirement

from tasks.record.packages import format_pins, parse_pins, requirements_in

_PACKAGES = ("stats_core", "schemas", "tasks", "flows", "templates")
_DATA = "tasks/_data"
# Named one by one, so that a user's own files in a checkout never get into a record.
_OWN = re.compile(
    rf"(?!{_DATA}/)({'|'.join(_PACKAGES)})(/\w+)*/\w[\w.-]*\.(py|typed|j2|css)"
    rf"|{_DATA}/(qualification|cdisc_pilot|simulated|event_driven|progression_survival)/\w+\.(py|R|json|toml|csv|md|parquet)",
    re.ASCII,
)
# No root, drive, backslash or "..", so that such a name stays inside any folder on any system.
_PLAIN_PATH = re.compile(r"\w[\w.+-]*(/\w[\w.+-]*)+", re.ASCII)
_LARGEST = 200_000_000
_CONSTRAINTS = "constraints.txt"


@dataclass(frozen=True)
class SourceCode:
    # By their paths in a wheel.
    files: Mapping[str, bytes]
    requires: tuple[str, ...]
    # The versions that it was tested with, where it says.
    tested: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def fingerprint(self) -> str:
        """Tells two builds apart even if they carry one version number."""
        return self._digest(sorted(self.files))

    @cached_property
    def early_fingerprint(self) -> str:
        """As version 0.1.0 took it: without the flows, the templates and the data."""
        code = sorted(name for name in self.files if name.endswith(".py") and not name.startswith(f"{_DATA}/"))
        tops = ("stats_core/", "schemas/", "tasks/")
        return self._digest(name for top in tops for name in code if name.startswith(top))

    def _digest(self, names: Iterable[str]) -> str:
        digest = hashlib.sha256()
        for name in names:
            digest.update(name.encode() + b"\0" + self.files[name])
        return digest.hexdigest()[:16]

    def installed(self, version: str) -> dict[str, bytes]:
        """Its files, and those that tell an installer what they are."""
        info = f"stagewise-{version}.dist-info"
        headers = ["Metadata-Version: 2.4", "Name: stagewise", f"Version: {version}", "License-Expression: MIT"]
        texts = {
            "METADATA": _lines(*headers, *(f"Requires-Dist: {own}" for own in self.requires)),
            "WHEEL": _lines("Wheel-Version: 1.0", "Generator: stagewise", "Root-Is-Purelib: true", "Tag: py3-none-any"),
            "entry_points.txt": _lines("[console_scripts]", "stagewise = flows.cli:main"),
        } | ({_CONSTRAINTS: format_pins(self.tested)} if self.tested else {})
        files = dict(sorted(self.files.items())) | {f"{info}/{name}": text for name, text in texts.items()}
        listed = (f"{name},sha256={_wheel_hash(content)},{len(content)}" for name, content in files.items())
        return files | {f"{info}/RECORD": _lines(*listed, f"{info}/RECORD,,")}

    def wheel(self, version: str) -> bytes:
        """It holds no time, owner or trace of the system, so the same source gives the same bytes."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in self.installed(version).items():
                member = zipfile.ZipInfo(name)
                member.create_system, member.external_attr = 3, (stat.S_IFREG | 0o644) << 16
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


def wheel_name(version: str) -> str:
    return f"stagewise-{version}-py3-none-any.whl"


@cache
def own_source() -> SourceCode:
    root = Path(__file__).parents[2]
    requires = _declared(root)
    if requires is None:
        installed = next(iter(importlib.metadata.distributions(name="stagewise")), None)
        requires = (installed and installed.requires) or []
    return SourceCode(_read_folder(root), _needed(requires))


def read_checkout(root: Path) -> SourceCode:
    """Raises ValueError if it is none of Stagewise."""
    requires = _declared(root)
    if requires is None:
        raise ValueError("it has no pyproject.toml of Stagewise's")
    constraints = root / _CONSTRAINTS
    tested = parse_pins(constraints.read_bytes(), strict=False) if constraints.is_file() else {}
    return SourceCode(_read_folder(root), _needed(requires), tested)


def read_wheel(content: bytes) -> SourceCode:
    """Into memory. Raises ValueError if it is none of Stagewise, or if a file would not stay inside a folder."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > _LARGEST:
                raise ValueError("it unpacks to far more than Stagewise does")
            files = {member.filename: archive.read(member) for member in members}
    except ValueError:
        raise
    except Exception:
        # Each kind of damage to a zip file has an error of its own.
        raise ValueError("it is no readable wheel") from None
    if odd := [name for name in files if not _PLAIN_PATH.fullmatch(name)]:
        raise ValueError(f"it holds the path {odd[0]!r}")
    info = {name.partition("/")[2]: files.pop(name) for name in list(files) if _is_info(name)}
    if "METADATA" not in info:
        raise ValueError("it is no wheel of Stagewise")
    requires = _needed(requirements_in(info["METADATA"].decode()))
    if any(Requirement(own).url for own in requires):
        raise ValueError("it asks for a package by its address")
    return SourceCode(files, requires, parse_pins(info.get(_CONSTRAINTS, b"")))


def as_stored(source: SourceCode) -> SourceCode:
    """What a record would keep of a wheel that was built in the ordinary way."""
    return replace(
        source, files={name: _unify(name, own) for name, own in source.files.items() if _OWN.fullmatch(name)}
    )


def _is_info(name: str) -> bool:
    return bool(re.match(r"stagewise-[^/]+\.dist-info/", name))


def _declared(root: Path) -> list[str] | None:
    try:
        project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8-sig")).get("project", {})
    except (FileNotFoundError, ValueError):
        return None
    return project.get("dependencies", []) if project.get("name") == "stagewise" else None


def _needed(requires: Iterable[str]) -> tuple[str, ...]:
    """Without the extras, and in one spelling."""
    return tuple(sorted(str(own) for own in map(Requirement, requires) if "extra" not in str(own.marker)))


def _read_folder(root: Path) -> dict[str, bytes]:
    # In a checkout the data lie beside the packages.
    places = {package: root / package for package in _PACKAGES}
    if not (root / _DATA).is_dir():
        places[_DATA] = root / "data"
    found = (file for top, place in places.items() for file in _walk(top, place))
    return {name: _unify(name, path.read_bytes()) for name, path in found}


def _walk(top: str, place: Path) -> Iterator[tuple[str, Path]]:
    for parent, folders, names in os.walk(place):
        folders[:] = [name for name in folders if name != "__pycache__"]
        prefix = "/".join([top, *Path(parent).relative_to(place).parts])
        yield from ((f"{prefix}/{name}", Path(parent, name)) for name in names if _OWN.fullmatch(f"{prefix}/{name}"))


def _unify(name: str, content: bytes) -> bytes:
    # git may change line ends on Windows.
    return content if name.endswith(".parquet") else content.replace(b"\r\n", b"\n")


def _lines(*lines: str) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _wheel_hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
