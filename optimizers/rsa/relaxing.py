"""What every method does first and last: get the objective's bound, and return a plan with it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizers.core.control import Control
from optimizers.core.errors import Infeasible
from optimizers.core.result import Outcome
from optimizers.rsa.capacity_lp import (
    MOST_KINDS_FOR_SIMPLEX,
    Relaxation,
    slot_step,
    spectrum_bound,
    throughput_bound,
)
from optimizers.rsa.instance import Instance, Lightpath
from optimizers.rsa.plan import plan_tables, slots_used, throughput
from optimizers.rsa.routing import Router
from optimizers.rsa.tables import BOTTLENECKS

BOUND_TIME_SHARE = 0.4
NO_ROOM_REMEDY = "Raise 'slots', or set objective=throughput to see what fits."


def relax(instance: Instance, control: Control) -> Relaxation:
    """The link-capacity relaxation of the instance's objective, or proof that there is no plan."""
    control.report("Bounding what the links can carry")
    share = control.share(BOUND_TIME_SHARE)
    found = _relax_spectrum(instance, share) if instance.carries_all else None
    found = found or throughput_bound(instance, share)
    control.report(bound=found.bound)
    return found


def objective_of(instance: Instance, lightpaths: Sequence[Lightpath]) -> float:
    return (slots_used if instance.carries_all else throughput)(instance, lightpaths)


def meets_bound(instance: Instance, lightpaths: Sequence[Lightpath] | None, bound: float) -> bool:
    return lightpaths is not None and math.isclose(objective_of(instance, lightpaths), bound)


def report_plan(instance: Instance, lightpaths: Sequence[Lightpath], control: Control) -> None:
    objective = objective_of(instance, lightpaths)
    control.report(objective=objective, plan=lambda: plan_tables(instance, lightpaths))


def outcome_of(
    instance: Instance, lightpaths: Sequence[Lightpath] | None, relaxation: Relaxation
) -> Outcome:
    if lightpaths is None or (instance.carries_all and len(lightpaths) < len(instance.demands)):
        note = (
            f"This method found no way to carry every demand in {instance.slots} slots, though "
            f"none is ruled out. {NO_ROOM_REMEDY}"
        )
        return Outcome(None, relaxation.bound, notes=(note,))
    tables = {BOTTLENECKS.name: relaxation.bottlenecks(instance)}
    return Outcome(plan_tables(instance, lightpaths), relaxation.bound, tables=tables)


def _relax_spectrum(instance: Instance, control: Control) -> Relaxation:
    _require_routes(instance)
    found = spectrum_bound(instance, control)
    if (
        found.flows
        and len(found.router.kinds) <= MOST_KINDS_FOR_SIMPLEX
        and found.bound <= instance.slots
    ):
        # In a band of known size, whole lightpaths waste what the plain LP can still use.
        narrow = replace(instance, slots=int(found.bound))
        if throughput_bound(narrow, control.share(0.3)).bound < instance.offered_gbps:
            found = replace(found, bound=found.bound + slot_step(instance))
    if found.bound > instance.slots:
        link, source, target = instance.fibre_ends(int(found.prices.argmax()))
        raise Infeasible(
            f"Carrying every demand takes at least {found.bound:,.0f} slots, but a fibre has "
            f"{instance.slots}; among the tightest links is {link}, {source} to {target}. "
            + NO_ROOM_REMEDY
        )
    return found


def _require_routes(instance: Instance) -> None:
    router = Router(instance)
    hops, _ = router.cheapest(np.ones(len(router.tail)), np.arange(len(router.kind)))
    stranded = np.flatnonzero(~np.isin(router.kind_of, router.kind[np.isfinite(hops)]))
    if not len(stranded):
        return
    demand, names = instance.demands[stranded[0]], instance.network.nodes
    cause = f"has no route from {names[demand.source]} to {names[demand.target]}"
    if demand.modes[0].slots > instance.slots:
        cause = f"needs {demand.modes[0].slots} slots, and a fibre has {instance.slots}"
    elif demand.max_km is not None:
        cause += f" within {demand.max_km:,g} km"
    others = f", and {len(stranded) - 1:,} more cannot be carried" if len(stranded) > 1 else ""
    raise Infeasible(
        f"The spectrum objective carries everything, but {demand.name} {cause}{others}."
    )
