"""The exact method: the slot-indexed model in SCIP, from the heuristic's plan."""

from dataclasses import replace

from optimizers.core.control import Control
from optimizers.core.errors import Infeasible, InputError
from optimizers.core.result import Outcome
from optimizers.core.scip import round_bound_up
from optimizers.rsa.capacity_lp import (
    MOST_KINDS_FOR_SIMPLEX,
    Relaxation,
    round_throughput,
    slot_step,
)
from optimizers.rsa.greedy import tidy
from optimizers.rsa.heuristic import best_plan
from optimizers.rsa.instance import Instance, Lightpath
from optimizers.rsa.plan import slots_used
from optimizers.rsa.relaxing import meets_bound, objective_of, outcome_of, relax, report_plan
from optimizers.rsa.routing import Router
from optimizers.rsa.slot_model import MOST_VARIABLES, SlotModel, variable_count

# An input too large for the model is still answered if the heuristic proves its plan this fast.
QUICK_PROOF_SECONDS = 2.0


def solve(instance: Instance, control: Control) -> Outcome:
    router = Router(instance)
    if len(router.kinds) > MOST_KINDS_FOR_SIMPLEX:
        raise _too_large(f"it has {len(instance.demands):,} demands")
    relaxation = relax(instance, control)
    least_band = int(relaxation.bound) if instance.carries_all else instance.slots
    hopeless = variable_count(router, least_band) > MOST_VARIABLES
    share = control.share(0.5, at_most=QUICK_PROOF_SECONDS if hopeless else control.remaining)
    start = best_plan(instance, share, relaxation)
    if not meets_bound(instance, start, relaxation.bound) and not control.cancelled:
        size = variable_count(router, band_for(instance, start))
        if size > MOST_VARIABLES:
            raise _too_large(
                f"its model has {size:,} variables, and the limit is {MOST_VARIABLES:,}"
            )
        start, relaxation = improve(instance, start, relaxation, control)
    return outcome_of(instance, start, relaxation)


def band_for(instance: Instance, start: list[Lightpath] | None) -> int:
    """The slots that a plan at least as good as `start` can lie in."""
    return slots_used(instance, start) if instance.carries_all and start else instance.slots


def improve(
    instance: Instance, start: list[Lightpath] | None, relaxation: Relaxation, control: Control
) -> tuple[list[Lightpath] | None, Relaxation]:
    """The better of `start` and SCIP's plan, and the tighter bound."""
    control.report("Searching all routes and slots with SCIP")
    router, spectrum = relaxation.router, instance.carries_all

    def rounded(bound: float) -> float:
        if spectrum:
            return max(relaxation.bound, round_bound_up(bound, slot_step(instance)))
        return min(relaxation.bound, round_throughput(instance, bound))

    least_gbps = instance.offered_gbps if spectrum else 0.0
    found, answer = SlotModel(router, band_for(instance, start), least_gbps, control).solve(
        "slots_used" if spectrum else "throughput",
        start,
        relaxation.bound,
        lambda bound: control.report(bound=rounded(bound)),
    )
    if answer.status == "infeasible" and start is None:
        raise Infeasible(
            f"No choice of routes and slots carries every demand in {instance.slots} slots. "
            "Raise 'slots', or set objective=throughput to see what fits."
        )
    if found is not None:
        found = tidy(router, found, band_for(instance, found), control)
        plans = [found] if start is None else [start, found]
        start = (min if spectrum else max)(plans, key=lambda plan: objective_of(instance, plan))
        report_plan(instance, start, control)
    if answer.bound is None:
        return start, relaxation
    return start, replace(relaxation, bound=rounded(answer.bound))


def _too_large(cause: str) -> InputError:
    return InputError(
        f"This input is too large for the exact method: {cause}. Use the method 'heuristic', "
        "which also proves how far from the best its plan can be."
    )
