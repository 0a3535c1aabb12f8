"""The wheels that let a bundle be rerun with no package index."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.version import VERSION
from tasks.audit.as_recorded.recipes import EnvironmentRecipe, NoSource, SoftwareSources, by_software, made_entries
from tasks.audit.as_recorded.workshop import workshop
from tasks.record import paths
from tasks.record.bundled import Bundled
from tasks.record.environment import SOURCE, own_packages, software
from tasks.record.packages import format_pins
from tasks.record.source import own_source, wheel_name
from tasks.record.store import Record


@dataclass(frozen=True)
class Wheels:
    # By their paths in the bundle. Together they are too large to hold in memory.
    files: dict[str, Path | bytes]
    notes: list[str]

    def read(self) -> Iterator[tuple[str, bytes]]:
        for name, file in sorted(self.files.items()):
            yield name, file.read_bytes() if isinstance(file, Path) else file


@contextmanager
def gather_wheels(record: Record, supplied: Sequence[Path]) -> Iterator[Wheels]:
    """Those of every entry's software, and of today's, with which the inspector starts."""
    sources, notes = SoftwareSources(record, supplied), []
    recipes = [EnvironmentRecipe(software(), own_source(), "this installation", own_packages(), complete=True)]
    for entries in by_software(made_entries(record)):
        try:
            recipes.append(sources.recipe(entries))
        except NoSource as lacking:
            notes.append(f"The bundle lacks some of the software. {lacking}")
    files: dict[str, Path | bytes] = {
        wheel_name(VERSION): own_source().wheel(VERSION),
        "requirements.txt": format_pins(own_packages() | {"stagewise": VERSION}),
    }
    with workshop(Bundled(record)) as shop:
        for recipe in recipes:
            pins, wheels = shop.download(recipe)
            files |= {wheel.name: wheel for wheel in wheels}
            if recipe.entries and not paths.is_software(recipe.origin):
                # It carries the versions that were chosen for it, so that a rerun chooses them again.
                wheel = replace(recipe.source, tested=pins).wheel(recipe.version)
                files[f"{recipe.software[SOURCE]}/{wheel_name(recipe.version)}"] = wheel
        yield Wheels({f"{paths.BUNDLED}/{name}": file for name, file in files.items()}, notes)
