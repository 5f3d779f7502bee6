"""The bound that every method reports.

It is the link-capacity LP over all routes, each at the narrowest width that would pass with no
neighbour, in the quietest slots, at the best launch power that the settings allow. With `auto`
each width has its own best power, so the bound holds for every power at once.
"""

from collections.abc import Sequence

from optimizers.core.control import Control
from optimizers.core.result import Metrics, Outcome, Stage
from optimizers.osnr.instance import Instance
from optimizers.osnr.plan import Plan
from optimizers.rsa.capacity_lp import Relaxation, throughput_bound
from optimizers.rsa.tables import BOTTLENECKS


def relax(instance: Instance, control: Control) -> Relaxation:
    control.report("Bounding the throughput")
    relaxation = throughput_bound(instance.interference_free, control)
    control.report(bound=relaxation.bound)
    return relaxation


def outcome_of(
    plan: Plan,
    relaxation: Relaxation,
    *,
    bound: float | None = None,
    stages: Sequence[Stage] = (),
    notes: Sequence[str] = (),
    metrics: Metrics | None = None,
) -> Outcome:
    """`bound` is one that a method has proved for itself, if it is tighter."""
    return Outcome(
        plan.tables(),
        relaxation.bound if bound is None else min(bound, relaxation.bound),
        tuple(stages),
        tuple(notes),
        {"interference_free_bound_gbps": relaxation.bound} | (metrics or {}),
        {BOTTLENECKS.name: relaxation.bottlenecks(plan.instance.grid)},
    )
