"""The samples and the expected values that ship with Stagewise."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.examples import data_folder

FILES = ("published.json", "peers.json", "survival.json", "covariates.json", "hypotheses.json", "endings.json")


@dataclass(frozen=True)
class ReferenceValues:
    sample: dict[str, Any]
    # By a check's key: its `source`, and its `expected` figures by name.
    checks: dict[str, dict[str, Any]]

    def array(self, name: str) -> NDArray[np.float64]:
        return np.array(self.sample[name], dtype=float)

    def split(self, name: str, by: str = "arm") -> list[NDArray[np.float64]]:
        """A variable of the simulated subjects, for each level of another."""
        values, groups = self.array(name), self.array(by)
        return [values[groups == level] for level in np.unique(groups)]


def load_reference() -> ReferenceValues:
    sample, checks = {}, {}
    for name in FILES:
        content = json.loads((data_folder() / "qualification" / name).read_bytes())
        sample.update(content["sample"])
        checks.update(content["checks"])
    return ReferenceValues(sample, checks)
