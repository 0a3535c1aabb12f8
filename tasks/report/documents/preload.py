"""Importing this loads all that drawing and printing need, so that a second process is ready when the results are."""

import matplotlib.backends.backend_svg
import matplotlib.figure  # noqa: F401

import tasks.report.documents.meeting  # noqa: F401
from tasks.report.files.pdf import import_weasyprint

import_weasyprint()
