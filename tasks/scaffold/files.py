"""The files of a folder of exports."""

import re
from pathlib import Path

from tasks.ingest.exports import matching_files

_DATA = re.compile(r"\.(csv|tsv|txt|xlsx?|xpt|sas7bdat|sav|dta|parquet|json|ndjson|dsjc)(\.gz)?$", re.IGNORECASE)


def data_files(source: Path) -> list[Path]:
    """By name, with numbers in their natural order, and without lock files and partial downloads."""
    return [path for path in matching_files(source, "*") if _DATA.search(path.name)][::-1]


def data_set_name(path: Path) -> str:
    """Both DM.xpt and dm_2024-06-30.csv hold the data set dm."""
    return re.split("[^a-z]", path.name.casefold())[0]


def ending(path: Path) -> str:
    return found[0].casefold() if (found := _DATA.search(path.name)) else ""
