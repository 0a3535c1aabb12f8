"""Building environments with uv, in a temporary folder that holds nothing of a trial's data."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from schemas.errors import Refusal
from tasks.audit.as_recorded.recipes import EnvironmentRecipe
from tasks.record.bundled import Bundled
from tasks.record.environment import own_packages
from tasks.record.packages import format_pins, parse_pins

PATIENCE_SECONDS = 3600


@dataclass(frozen=True)
class Rebuilt:
    recipe: EnvironmentRecipe
    python: Path
    # The folder of Stagewise's own source.
    source: Path
    pins: Mapping[str, str]


class _Failed(Exception):
    """With an installer's last words."""


class Workshop:
    """Get one from `workshop`. It runs installers, and none of the code that they install."""

    def __init__(self, folder: Path, bundled: Bundled) -> None:
        self._folder, self._bundled = folder, bundled
        self._environments: dict[tuple[str, bytes], Path] = {}
        # uv would look for a project's settings in the folders above. The user's own settings still hold.
        (folder / "uv.toml").touch()

    def rebuild(self, recipe: EnvironmentRecipe) -> Rebuilt:
        python, pins = self._with_packages(recipe)
        source = self._new_folder()
        for name, content in recipe.source.installed(recipe.version).items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        return Rebuilt(recipe, python, source, pins)

    def download(self, recipe: EnvironmentRecipe) -> tuple[Mapping[str, str], list[Path]]:
        """The recipe's versions, and every wheel downloaded so far."""
        python, wheels = self._find_python(recipe), self._folder / "downloads"
        try:
            pins = self._resolve(recipe, python, [])
            # uv cannot save a wheel, so pip does. Building one from source would run that source.
            pip = ["-I", "-m", "pip", "download", "--quiet", "--no-input", "--no-deps", "--only-binary", ":all:"]
            self._run(self._environment(python, {}, [], seed=True), *pip, "--dest", wheels, "-r", self._file(pins))
        except _Failed as failure:
            raise _no_packages(recipe, failure) from None
        return pins, sorted(wheels.glob("*.whl"))

    def _with_packages(self, recipe: EnvironmentRecipe) -> tuple[Path, Mapping[str, str]]:
        python = self._find_python(recipe)

        def install(where: list[str | Path]) -> tuple[Path, Mapping[str, str]]:
            pins = self._resolve(recipe, python, where)
            return self._environment(python, pins, where), pins

        if self._from_bundle:
            # Its wheels may be for another system, or older than the entry.
            with suppress(_Failed):
                return install(self._from_bundle)
        try:
            return install([])
        except _Failed as failure:
            raise _no_packages(recipe, failure, bundle=bool(self._from_bundle)) from None

    @cached_property
    def _from_bundle(self) -> list[str | Path]:
        """uv's options for the bundle's wheels. They are copied, so that it sees none that the ledger does not list."""
        wheels = self._new_folder()
        for path in self._bundled.paths:
            (wheels / PurePosixPath(path).name).write_bytes(self._bundled.fetch(path))
        options: list[str | Path] = ["--offline", "--no-index", "--find-links", wheels]
        return [*options, "--cache-dir", self._folder / "cache"] if self._bundled.paths else []

    def _find_python(self, recipe: EnvironmentRecipe) -> Path:
        if recipe.python == platform.python_version():
            return Path(sys.executable)
        try:
            return Path(self._uv("python", "find", "--no-project", "--system", f"cpython@{recipe.python}").strip())
        except _Failed:
            raise Refusal(
                f"{recipe.title} ran on Python {recipe.python}. This is Python {platform.python_version()}, and uv "
                f"finds no {recipe.python} here. Install it beside this one, as with `uv python install "
                f"{recipe.python}`, and repeat the command. Nothing was changed."
            ) from None

    def _resolve(self, recipe: EnvironmentRecipe, python: Path, where: list[str | Path]) -> Mapping[str, str]:
        """Every package's version. Another system needs other packages, and early releases named only the main ones."""
        if recipe.complete and recipe.software.get("system", "").startswith(platform.system()):
            return recipe.pins
        requires = self._new_folder() / "requirements.in"
        requires.write_text("\n".join(recipe.source.requires), encoding="utf-8")
        # uv keeps what its output file holds already, as far as the recorded versions allow.
        chosen = self._file({**own_packages(), **recipe.source.tested, **recipe.pins})
        options: list[str | Path] = ["--constraints", self._file(recipe.pins), "--output-file", chosen, "--no-build"]
        self._uv("pip", "compile", requires, "--python", python, "--no-header", "--no-annotate", *options, *where)
        return parse_pins(chosen.read_bytes(), strict=False)

    def _environment(
        self, python: Path, pins: Mapping[str, str], where: list[str | Path], *, seed: bool = False
    ) -> Path:
        """The interpreter of an environment with just these packages; or, with `seed`, with pip."""
        key = (str(python), format_pins(pins))
        if key not in self._environments:
            folder = self._new_folder()
            self._uv("venv", folder, "--no-project", "--python", python, *["--seed"] * seed)
            own = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
            if pins:
                self._uv("pip", "install", "--python", own, "--no-deps", "-r", self._file(pins), *where)
            self._environments[key] = own
        return self._environments[key]

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder))

    def _file(self, pins: Mapping[str, str]) -> Path:
        path = self._new_folder() / "requirements.txt"
        path.write_bytes(format_pins(pins))
        return path

    def _uv(self, *arguments: str | Path) -> str:
        return self._run(_find_uv(), "--color", "never", "--no-progress", "--no-python-downloads", *arguments)

    def _run(self, *command: str | Path) -> str:
        try:
            done = subprocess.run(
                command,
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=PATIENCE_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise _Failed(f"  (nothing, for {PATIENCE_SECONDS} seconds)") from None
        if done.returncode:
            said = [line for line in done.stderr.splitlines() if line.strip() and not line.startswith("Using ")]
            raise _Failed("\n".join(f"  {line}" for line in said[-12:]))
        return done.stdout


@contextmanager
def workshop(bundled: Bundled) -> Iterator[Workshop]:
    # Short, since Windows limits a path's length and packages nest deeply.
    with tempfile.TemporaryDirectory(prefix="sw", ignore_cleanup_errors=True) as folder:
        yield Workshop(Path(folder), bundled)


def _find_uv() -> str:
    # Not by the PATH: on Windows that search begins in the working folder, which may be the trial's.
    try:
        from uv import find_uv_bin

        return find_uv_bin()
    except (ImportError, FileNotFoundError):
        raise Refusal(
            "This needs uv, which is missing from Stagewise's environment. Run `pip install uv` there."
        ) from None


def _no_packages(recipe: EnvironmentRecipe, failure: _Failed, *, bundle: bool = False) -> Refusal:
    tried = " The bundle's wheels do not suffice on this system." * bundle
    return Refusal(
        f"The packages of {recipe.title} cannot be had, so nothing was changed.{tried} The installer says:\n{failure}\n"
        "If no package index is in reach, connect to one, or use a bundle from `export --with-packages`. If a version "
        "has gone from the index, put its wheel in a folder, and name that in UV_FIND_LINKS and PIP_FIND_LINKS."
    )
