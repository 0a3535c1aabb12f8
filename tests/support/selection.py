"""A pytest plugin: which tests `make quick` leaves out, and how the files are dealt to the workers."""

import subprocess
from pathlib import Path

import pytest

NOT_QUICK = ("server", "browser", "pdf", "slow")
MARK_OF_FIXTURE = {"scheduler": "server", "demo": "pdf"}
SLOW_FILES = {
    f"test_{name}.py"
    for name in (
        "contents", "design_looks", "masking", "methods", "misread_stages", "published_trials", "real_exports",
        "round_trips", "same_results",
    )
}  # fmt: skip
# By a part of the file's name. What a `stagewise` process does cannot be watched from here.
COSTLY_PROGRAMS = {"_server_main.py": "server", "prefect": "server", "chrom": "browser", "stagewise": "pdf or server"}
# These read the same large reports, which each worker would otherwise draw and print for itself.
ONE_WORKER = {f"tests/tasks/report/test_{name}.py" for name in ("browser", "contents", "escaping", "pdf")}


def is_quick(item):
    return not any(map(item.get_closest_marker, NOT_QUICK))


def batch_of(nodeid):
    path = nodeid.partition("::")[0]
    return "reports" if path in ONE_WORKER else path


def pytest_itemcollected(item):
    if item.path.name in SLOW_FILES:
        item.add_marker("slow")
    for fixture in MARK_OF_FIXTURE.keys() & set(getattr(item, "fixturenames", ())):
        item.add_marker(MARK_OF_FIXTURE[fixture])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Long files go first, so that no worker is left alone with one at the end."""
    costly = {batch_of(item.nodeid) for item in items if not is_quick(item)}
    served = {batch_of(item.nodeid) for item in items if item.get_closest_marker("server")}
    items.sort(key=lambda item: (batch_of(item.nodeid) not in served, batch_of(item.nodeid) not in costly))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from xdist.scheduler import LoadFileScheduling

    class Batches(LoadFileScheduling):
        def _split_scope(self, nodeid):
            return batch_of(nodeid)

    return Batches(config, log) if config.getoption("dist") == "loadfile" else None


def refuse(deed, marker):
    # No `except Exception` in the product can swallow this.
    pytest.fail(f"A test of `make quick` {deed}. Use a stand-in (tests/support/quick.py), or mark it {marker}.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """An unmarked test fails if it, or a fixture of any scope, does what the markers are for."""
    start = subprocess.Popen.__init__

    def start_if_cheap(self, args, *rest, **options):
        words = [Path(str(word)).name for word in (args if isinstance(args, list | tuple) else [args])]
        for name in [words[0], *(word for word in words[1:] if word.endswith(".py"))]:
            for program, marker in COSTLY_PROGRAMS.items():
                if program in name:
                    refuse(f"starts {name}", marker)
        start(self, args, *rest, **options)

    with pytest.MonkeyPatch.context() as patch:
        if is_quick(item):
            patch.setattr(subprocess.Popen, "__init__", start_if_cheap)
            patch.setattr("flows.cluster._local_cluster", lambda *_, **__: refuse("starts Dask", "server"))
            patch.setattr("tasks.report.files.pdf.import_weasyprint", lambda: refuse("prints a PDF", "pdf"))
        return (yield)
