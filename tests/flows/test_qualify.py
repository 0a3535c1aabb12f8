"""The whole command, with its real trial, runs on an installed copy in tests/test_installation.py."""

import dataclasses
import re

import pytest
from pypdf import PdfReader

import stats_core
from flows import qualify
from stats_core.sequential import spending
from tasks.qualification.checking import QualificationCheck, run_check
from tasks.qualification.reference import ReferenceValues, load_reference
from tests.support.trials import run

CHECKS = [check for checks in qualify.METHODS.values() for check in checks]


def nudged(value):
    """A result with every number a little too large."""
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return dataclasses.replace(value, **{name: nudged(getattr(value, name)) for name in fields})
    if isinstance(value, tuple):
        return tuple(map(nudged, value))
    return value if isinstance(value, str | bool | None) else value * 1.02


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.key)
def test_each_check_passes(check):
    assert run_check(check, load_reference()).passed


@pytest.mark.parametrize("name", stats_core.__all__)
def test_each_public_function_has_a_check_that_notices_a_wrong_result(name, monkeypatch):
    right = getattr(stats_core, name)
    monkeypatch.setattr(stats_core, name, lambda *given, **named: nudged(right(*given, **named)))
    check = next(check for check in CHECKS if check.requirement.startswith(f"{name} "))
    assert not run_check(check, load_reference()).passed


def test_no_expected_value_is_left_unchecked():
    assert {check.key for check in CHECKS} | {"trial"} == load_reference().checks.keys()


@pytest.mark.parametrize("obtain", [lambda _: {"x": float("nan")}, lambda _: {}, lambda _: 1 / 0])
def test_what_cannot_be_computed_is_a_miss(obtain):
    reference = ReferenceValues({}, {"one": {"source": "", "expected": {"x": 1}}})
    assert not run_check(QualificationCheck("one", "", obtain), reference).passed


@pytest.mark.pdf
def test_a_broken_method_fails_the_command_and_is_named_in_the_report(tmp_path, monkeypatch, quick_reports):
    monkeypatch.setattr(qualify, "METHODS", {"Bounds": qualify.METHODS["Bounds and inference"]})
    monkeypatch.setitem(spending._FAMILIES, "pocock", lambda t, alpha, _: alpha * t)
    printed = run("qualify", "--output", tmp_path, status=1)
    assert "FAILED: efficacy_bounds spends alpha by the pocock function" in printed
    assert "NOT qualified: 2 of 10 checks failed" in printed
    text = " ".join(page.extract_text() for page in PdfReader(next(tmp_path.glob("*.pdf"))).pages)
    assert re.search(r"2\.311835304\s+2\.432379059\s+1e-06\s+FAIL", text)  # Φ⁻¹(1 − 0.025 · 0.3) is 2.432379
    assert "numpy" in text and "rpact 3.3.4" in text
