"""The `[report]` section."""

import posixpath
from typing import Literal

from pydantic import StrictBool, ValidationInfo, field_validator

from schemas.base import Model, unless_default
from schemas.plan.fields import Name


def _top_folder(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).split("/")[0].casefold()


class Report(Model):
    paper: Literal["A4", "Letter"] = "A4"
    mask: StrictBool = False
    # A review's closed report then describes the outcomes by arm, with no test.
    outcomes_at_reviews: StrictBool = unless_default(False)
    # Paths are relative to the trial folder; `{stage}` in a commentary's path stands for the stage's number.
    open_commentary: Name | None = None
    closed_commentary: Name | None = None
    templates: Name | None = None
    logo: Name | None = None
    css: Name | None = None

    @field_validator("closed_commentary")
    @classmethod
    def _kept_closed(cls, path: str | None) -> str | None:
        if path is not None and _top_folder(path) != "closed":
            raise ValueError('it is unblinded, so keep it under closed/, as in "closed/commentary/stage-{stage}.md"')
        return path

    @field_validator("open_commentary", "templates", "logo", "css")
    @classmethod
    def _kept_apart(cls, path: str | None, info: ValidationInfo) -> str | None:
        if path is not None and _top_folder(path) in ("open", "closed"):
            example = ', as in "commentary/stage-{stage}.md"' if info.field_name == "open_commentary" else ""
            raise ValueError(f"it goes into the open report, so keep it outside open/ and closed/{example}")
        return path
