"""Run by a rebuilt environment's Python, with the source of its day: does entries' work again, and judges nothing.

It may use only what every release has, under the same names. If one of them is renamed, keep the old name working here.
"""

import base64
import datetime as dt
import gc
import json
import sys
from pathlib import Path
from typing import Any


def main(source: str, place: Path) -> None:
    gc.set_threshold(1_000_000)
    sys.path.insert(0, source)
    from tasks.audit import rerun
    from tasks.record.store import Record

    # From here on, what is printed may be unblinded.
    (place / "started").touch()
    ledger = place / "closed/ledger.jsonl"
    lines = ledger.read_bytes().split(b"\n")

    def work(job: dict[str, Any]) -> dict[str, bytes]:
        if job["kind"] == "pdf":
            pages = {path: base64.b64decode(page) for path, page in job["pages"].items()}
            return rerun.draw_pdfs(pages, dt.datetime.fromisoformat(job["issued"]))
        ledger.write_bytes(b"\n".join([*lines[: job["seq"]], b""]))
        record = Record(place)
        entry: Any = record.history.entries[-1]
        if job["kind"] == "report":
            return rerun.redraw_reports(record, entry.event)
        return {entry.event.results: rerun._recompute(record, entry)}

    answers = []
    for job in json.loads((place / "jobs.json").read_bytes()):
        answer: dict[str, Any] = {"files": {}, "software": rerun.software(), "error": None, "no_pdf": False}
        try:
            answer["files"] = {path: base64.b64encode(content).decode() for path, content in work(job).items()}
            if job["kind"] == "pdf":
                answer["software"] = rerun.pdf_software()
        except Exception as error:
            answer |= {"error": f"{type(error).__name__}: {error}", "no_pdf": isinstance(error, rerun.PdfUnavailable)}
        answers.append(answer)
        gc.collect()
    (place / "answers.json").write_text(json.dumps(answers), encoding="ascii")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
