"""Work that the tests' own process can skip unseen. The commands that it starts still do it all."""

import os
from types import SimpleNamespace

from jinja2.sandbox import ImmutableSandboxedEnvironment


def skip_syncing(monkeypatch):
    """Only a power cut could tell."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


def skip_settling(monkeypatch):
    """Nothing else writes a test's exports. A test of the wait puts its own `sleep` here."""
    monkeypatch.setattr("tasks.schedule.settling.time", SimpleNamespace(sleep=lambda seconds: None))


def compile_templates_once(monkeypatch):
    """Each report has a sandbox of its own, which would compile the same templates again."""
    compile_anew, compiled = ImmutableSandboxedEnvironment.compile, {}

    def compile_once(environment, source, *names, **options):
        if options or not isinstance(source, str):
            return compile_anew(environment, source, *names, **options)
        # `finalize` tells the reports' sandboxes from a library's.
        key = (environment.finalize, source, names)
        if key not in compiled:
            compiled[key] = compile_anew(environment, source, *names)
        return compiled[key]

    monkeypatch.setattr(ImmutableSandboxedEnvironment, "compile", compile_once)
