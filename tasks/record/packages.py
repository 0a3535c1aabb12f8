"""The exact versions of packages: those installed, and as lines of `name==version`."""

import codecs
import importlib.metadata
import re
from collections.abc import Iterable, Mapping

from packaging.markers import Marker
from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

# Nothing else reaches an installer, which would also take addresses, paths and options.
_PIN = re.compile(r"([A-Za-z0-9][\w.-]*)==(\d[\w.!+-]*)", re.ASCII)


def installed_versions(requires: Iterable[str]) -> dict[str, str]:
    """Of these packages, and of all that they need in turn. One that is not installed is left out."""
    versions: dict[str, str] = {}
    seen = set()
    waiting = [(line, "") for line in requires]
    while waiting:
        line, extra = waiting.pop()
        # Most lines are for extras that nobody asked for, and parsing them all would be slow.
        if not extra and re.search(r";.*\bextra *==", line):
            continue
        try:
            requirement = Requirement(line)
        except InvalidRequirement:
            # Some package's old-fashioned bound, such as "pytz>dev", must not stop a meeting.
            requirement = Requirement(re.split(r"[^\w.-]", line)[0])
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        name = canonicalize_name(requirement.name)
        for wanted in {"", *requirement.extras}:
            if (name, wanted) not in seen and (found := _describe(name)):
                seen.add((name, wanted))
                versions[name], needs = found
                waiting += [(need, wanted) for need in needs]
    return dict(sorted(versions.items()))


def _describe(name: str) -> tuple[str, list[str]] | None:
    """A package's version and requirements."""
    try:
        package = importlib.metadata.distribution(name)
    except importlib.metadata.PackageNotFoundError:
        return None
    # Several times quicker than the standard parser, which reads each package's whole README.
    text = package.read_text("METADATA") or ""
    if version := _headers(text, "Version"):
        return version[0], requirements_in(text)
    return package.version, package.requires or []


def requirements_in(metadata: str) -> list[str]:
    return _headers(metadata, "Requires-Dist")


def _headers(metadata: str, key: str) -> list[str]:
    head = metadata.replace("\r\n", "\n").partition("\n\n")[0]
    return [value.strip() for value in re.findall(rf"^{key}:(.*)", head, re.MULTILINE)]


def format_pins(pins: Mapping[str, str]) -> bytes:
    return "".join(f"{name}=={version}\n" for name, version in sorted(pins.items())).encode()


def parse_pins(content: bytes, *, strict: bool = True) -> dict[str, str]:
    """Any other line is a ValueError. Unless `strict`, it is passed over, and a pin's condition is tested here."""
    pins: dict[str, str] = {}
    # PowerShell's `>` writes UTF-16.
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    for line in content.decode(encoding, "replace").splitlines():
        pin, _, condition = (line, "", "") if strict else line.partition("#")[0].partition(";")
        found = _PIN.fullmatch(pin.strip())
        if not found and strict:
            raise ValueError(f"{line!r} is not a package with its version")
        if found and (not condition.strip() or Marker(condition).evaluate()):
            pins[canonicalize_name(found[1])] = found[2]
    return pins
