"""These tests are unmarked, so each costly deed must fail them before it begins."""

import datetime as dt
import subprocess

import pytest

from flows import cluster
from flows.orchestration.server import Server
from tasks.report import draw_pdf
from tests.support.trials import run_process

DEEDS = {
    "prints a PDF": lambda folder: draw_pdf(b"<p>", dt.datetime(2025, 1, 1)),
    "starts _server_main.py": Server,
    "starts Dask": lambda folder: cluster._local_cluster(1),
    "starts chromium": lambda folder: subprocess.run(["chromium", "--version"]),
    "starts stagewise": lambda folder: run_process("--version"),
}


@pytest.mark.parametrize("deed", DEEDS)
def test_a_quick_test_cannot_be_costly_unnoticed(deed, tmp_path):
    with pytest.raises(pytest.fail.Exception, match=deed):
        DEEDS[deed](tmp_path)
