"""The rules for screening. Deviations have those of any table of records."""

import pandera.pandas as pa

from schemas.tables.checking import Rule, schema_of


def screening_schema() -> pa.DataFrameSchema:
    """For `id`. Whoever failed screening need not be in the subjects table."""
    text = (
        "a row of screening that does not say whose it is. Fill it in, or give screening a [tables] section whose "
        "`id` is the screening number"
    )
    return schema_of([Rule("id", text, lambda f: f["id"] != "")])
