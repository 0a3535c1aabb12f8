"""One line on a terminal that says what a command is doing. No step depends on a result, so the line is blind."""

import sys

_STEPS = {
    "await_exports": "Waiting for the exports to settle",
    "validate_exports": "Reading and validating the exports",
    "read_without_arms": "Reading and validating the exports",
    "analyse_stage": "Analysing",
    "analyse_review": "Analysing",
    "analyse_again": "Analysing",
    "rehearse_look": "Analysing",
    "carry_corrections": "Analysing the later stages again",
    "record_erratum": "Analysing every meeting again",
    "carry_erratum": "Analysing every meeting again",
    "issue_reports": "Drawing the reports",
    "write_rehearsal": "Drawing the reports",
    "print_reports": "Printing the PDFs",
    "rerun_as_recorded": "Rebuilding and running the software of the day",
    "rerun_analysis": "Computing a meeting's results again",
    "rerun_reports": "Drawing its reports again",
}

_width = 0


def show(doing: str = "") -> None:
    """In the place of the last line. With no words, wipe that."""
    global _width
    if (doing or _width) and sys.stderr.isatty():
        line = doing and f"{doing}…"
        print(f"\r{' ' * _width}\r{line}", end="", file=sys.stderr, flush=True)
        _width = len(line)


def show_step(name: str) -> None:
    if name in _STEPS:
        show(_STEPS[name])
