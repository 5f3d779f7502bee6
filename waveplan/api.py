"""Solve and check: the calls behind the dashboard, the command line and notebooks."""

from collections.abc import Mapping, Sequence
from typing import Any

from optimizers.core.control import Control
from optimizers.core.result import Verdict
from optimizers.core.solving import Solve, check_plan
from optimizers.registry import get_problem
from waveplan.inputs import Inputs
from waveplan.intake import Source, bind, load, read_plan
from waveplan.results import Result
from waveplan.settings import make_settings

DEFAULT_TIME_LIMIT = 30.0


def solve(
    problem: str,
    inputs: Source | Sequence[Source],
    method: str | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """Solve in this process, and return the checked plan."""
    loaded = as_inputs(inputs, problem)
    solution = set_up(problem, loaded, method, settings, time_limit, seed).run()
    return Result(**vars(solution), inputs=loaded)


def check(
    problem: str, inputs: Source | Sequence[Source], plan: Source, **settings: Any
) -> Verdict:
    """What a plan violates, and what it costs."""
    definition, loaded = get_problem(problem), as_inputs(inputs, problem)
    instance = definition.prepare(
        bind(definition, loaded), make_settings(definition, loaded.settings | settings)
    )
    return check_plan(definition, instance, read_plan(definition, plan))


def set_up(
    problem: str,
    inputs: Inputs,
    method: str | None,
    settings: Mapping[str, Any],
    time_limit: float,
    seed: int,
) -> Solve:
    definition = get_problem(problem)
    control = Control(time_limit, seed)
    chosen = make_settings(definition, inputs.settings | dict(settings))
    return Solve(definition, bind(definition, inputs), chosen, definition.method(method), control)


def as_inputs(inputs: Source | Sequence[Source], problem: str) -> Inputs:
    if isinstance(inputs, Inputs):
        return inputs
    if isinstance(inputs, Sequence) and not isinstance(inputs, str):
        return load(*inputs, problem=problem)
    return load(inputs, problem=problem)
