"""The samples: each problem's module here lists its own as `SAMPLES`, its default first."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from optimizers.core.errors import InputError, did_you_mean
from optimizers.core.tables import Frames
from optimizers.registry import PROBLEM_NAMES


@dataclass(frozen=True)
class Sample:
    """`name` is `<problem>-<something>`. `settings` apply unless the planner sets them."""

    name: str
    title: str
    description: str
    make: Callable[[], Frames]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def problem(self) -> str:
        return self.name.partition("-")[0]


def samples_of(problem: str) -> tuple[Sample, ...]:
    return importlib.import_module(f"sample_data.{problem}").SAMPLES


def get_sample(name: str) -> Sample:
    problem = name.partition("-")[0]
    problems = [problem] if problem in PROBLEM_NAMES else PROBLEM_NAMES
    known = {sample.name: sample for each in problems for sample in samples_of(each)}
    if name not in known:
        raise InputError(
            f"There is no sample '{name}'; `waveplan samples` lists them."
            + did_you_mean(name, known)
        )
    return known[name]
