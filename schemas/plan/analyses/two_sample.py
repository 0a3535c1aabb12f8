"""`method = "two_sample"`: the two arms compared on any endpoint with one value a subject."""

from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, StrictBool, model_validator

from schemas.plan.analyses.base import Analysis, not_one_value
from schemas.plan.endpoints import Endpoint
from schemas.plan.trial import Arms, Subjects


class TwoSample(Analysis):
    title = "Two-sample comparison"

    method: Literal["two_sample"]
    test: Literal["permutation", "wmw", "brunner_munzel", "brunner_munzel_t", "log_win_odds", "perme_manevski"] = (
        "log_win_odds"
    )
    # Each replaces that part of the test.
    variance: (
        Literal["wmw", "brunner_munzel", "unbiased", "perme_manevski", "bootstrap", "fligner_policello"] | None
    ) = None
    df: Literal["normal", "df0", "df1", "df2", "df3", "df4"] | None = None
    scale: Literal["identity", "logit", "probit"] | None = None
    permutation: StrictBool = False
    resamples: int = Field(default=10_000, ge=100, le=10_000_000, strict=True)
    seed: int = Field(default=0, ge=0, lt=2**53, strict=True)

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        yield from not_one_value(self.endpoint, endpoints[self.endpoint])

    @model_validator(mode="after")
    def _permuting(self) -> Self:
        if self.test == "permutation" and (self.variance or self.df or self.scale or self.permutation):
            raise ValueError('test = "permutation" takes no `variance`, `df`, `scale` or `permutation`; remove them')
        for key in ("resamples", "seed"):
            if not self.permutation and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"`{key}` belongs to the permutation test; add permutation = true, or remove it")
        return self
