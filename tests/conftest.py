import atexit
import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.support.selection"]

# Set before any test can import Prefect, which reports usage outward from its import on.
os.environ.update(
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    DO_NOT_TRACK="1",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
)
# A developer's own Prefect server must never receive the tests' runs.
os.environ.pop("PREFECT_API_URL", None)
os.environ["STAGEWISE_HOME"] = tempfile.mkdtemp(prefix="stagewise-tests-")
atexit.register(shutil.rmtree, os.environ["STAGEWISE_HOME"], ignore_errors=True)
# The workers fill the cores already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does: by default the collector walks all that was imported again and again.
gc.set_threshold(100_000)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _economies():
    from tests.support.economies import compile_templates_once, skip_settling, skip_syncing

    with pytest.MonkeyPatch.context() as patch:
        compile_templates_once(patch)
        skip_syncing(patch)
        skip_settling(patch)
        yield


@pytest.fixture(scope="session")
def external_data():
    """The folder of real trial data that the project may not redistribute."""
    folder = os.environ.get("STAGEWISE_EXTERNAL_DATA")
    if not folder:
        pytest.skip("STAGEWISE_EXTERNAL_DATA is not set")
    return Path(folder)


@pytest.fixture
def webhook(monkeypatch):
    from tests.support.serving import mock_webhook

    with mock_webhook() as server:
        monkeypatch.setenv("STAGEWISE_WEBHOOK", server.address)
        yield server


@pytest.fixture
def quick_reports(monkeypatch):
    from tests.support.quick import draw_quickly

    draw_quickly(monkeypatch)


@pytest.fixture
def blank_figures(monkeypatch):
    """For a test that reads a report's words alone. Figures are plotted but not laid out, which is most of the work."""
    from tests.support.quick import leave_figures_blank

    leave_figures_blank(monkeypatch)


@pytest.fixture
def trial(tmp_path, quick_reports):
    """A small simulated trial with no look yet, whose reports are stand-ins."""
    from tests.support.trials import make_trial

    return make_trial(tmp_path / "trial")


@pytest.fixture(scope="session")
def _first_look(tmp_path_factory):
    from tests.support.quick import draw_quickly
    from tests.support.trials import CUTOFFS, look, make_trial

    folder = make_trial(tmp_path_factory.mktemp("first-look"))
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        look(folder, CUTOFFS[0])
    return folder


@pytest.fixture
def looked(_first_look, tmp_path, quick_reports):
    """A copy of that trial after its look at the first cut-off."""
    from tasks.record.disk import make_private

    folder = shutil.copytree(_first_look, tmp_path / "trial")
    # On Windows a copy does not keep its permissions.
    make_private(folder / "closed")
    return folder
