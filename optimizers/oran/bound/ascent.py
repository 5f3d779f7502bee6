"""Finds good prices, and so a good bound.

At plain minima all alike chains crowd onto one cheapest pair, and a subgradient says little. So
they choose by soft minima, prices follow the logarithm of each overload, and the softness falls
step by step. The bound itself is always taken with plain minima, and holds at any prices.
"""

from collections.abc import Callable

import numpy as np
from pyscipopt import quicksum

from optimizers.core.control import Control
from optimizers.core.errors import Infeasible
from optimizers.core.scip import new_model, optimize
from optimizers.core.solving import SOLVER_TOLERANCE
from optimizers.oran.bound.relaxation import CHAIN_SOFTNESS, Floor, Relaxation
from optimizers.oran.instance import Instance
from optimizers.oran.plan import Goal

_STEPS, _STEPS_PER_FLOOR = 250, 10
# As shares of what one chain costs.
_FIRST_SOFTNESS, _WARM_SOFTNESS, _LAST_SOFTNESS = 0.03, 0.02, 2e-4
_DAMPING, _MOMENTUM = 0.18, 0.93
# With more regions, too many floors are needed before the bound moves.
_MOST_REGIONS, _MOST_ASSIGNMENTS, _MOST_NODES = 4, 5, 2000


class Ascent:
    """`bound` is valid from the start, and only rises.

    `plan_value` is that of any fair plan; it only sets the scale of the prices.
    """

    def __init__(self, instance: Instance, goal: Goal, plan_value: float) -> None:
        self.relaxation = Relaxation(instance, goal)
        self._floors = [self.relaxation.floor()]
        for ric in np.flatnonzero(np.isinf(self._floors[0].ric_costs).all(axis=1)):
            raise Infeasible(
                f"No regional server can be the primary of {instance.rics[ric]} and leave each of "
                "its chains backups, a CU and a DU within the delay limits."
            )
        self.bound = max(0.0, self._floors[0].bound)
        total = plan_value if np.isfinite(plan_value) else 2 * self.bound
        self._scale = total / len(instance.chains)

    def run(self, control: Control) -> None:
        self._climb(_FIRST_SOFTNESS, None, control)

    def keep_rics_whole(self, control: Control, good_enough: Callable[[], bool]) -> None:
        """Raise the bound further: prices alone let a RIC be partly in each of two regions.

        A small model finds the regions that are cheapest by all floors so far, which is a bound.
        Prices are then fitted to those regions, which gives new floors.
        """
        if not 1 < self._floors[0].ric_costs.shape[1] <= _MOST_REGIONS:
            return
        tried: set[bytes] = set()
        while not control.should_stop and not good_enough():
            bound, regions = _cheapest_regions(self._floors, control)
            self._raise_to(bound, control)
            if regions is None or regions.tobytes() in tried or len(tried) == _MOST_ASSIGNMENTS:
                return
            tried.add(regions.tobytes())
            if not good_enough():
                self._climb(_WARM_SOFTNESS, regions, control.share(0.5))

    def _climb(self, first_softness: float, regions: np.ndarray | None, control: Control) -> None:
        relaxation, instance = self.relaxation, self.relaxation.instance
        edge_size = instance.need[:, 1:].mean(axis=(0, 1))
        ric_size = (relaxation.ric_sizes / relaxation.ric_chains[:, None]).mean(axis=0)
        began, allowed, step, progress = control.elapsed, control.remaining, 0, 0.0
        while progress < 1 and self._scale > 0 and not control.should_stop:
            progress = step / _STEPS
            if not instance.settings.iterations:
                progress = max(progress, (control.elapsed - began) / (0.95 * allowed))
            softness = self._scale * first_softness * (_LAST_SOFTNESS / first_softness) ** progress
            response = relaxation.respond(softness, regions)
            assert response.regional_load is not None and response.edge_load is not None
            pace = _DAMPING * softness
            relaxation.edge.prices.adjust(response.edge_load, pace / edge_size, _MOMENTUM)
            relaxation.regional.prices.adjust(
                response.regional_load, CHAIN_SOFTNESS * pace / ric_size, _MOMENTUM
            )
            step += 1
            if step % _STEPS_PER_FLOOR == 0 or progress >= 1:
                floor = relaxation.floor()
                self._raise_to(floor.bound, control)
                if progress >= 1:
                    self._floors.append(floor)

    def _raise_to(self, bound: float, control: Control) -> None:
        self.bound = max(self.bound, bound)
        control.report(bound=self.bound)


def _cheapest_regions(floors: list[Floor], control: Control) -> tuple[float, np.ndarray | None]:
    """A bound on the highest floor under any choice of regions, and the best choice found."""
    model = new_model("regions", control)
    model.setParam("limits/nodes", _MOST_NODES)
    possible = np.isfinite(floors[0].ric_costs)
    home = {tuple(place): model.addVar(vtype="B") for place in np.argwhere(possible).tolist()}
    for ric, regions in enumerate(possible):
        homes = quicksum(home[ric, region] for region in np.flatnonzero(regions))
        model.addCons(homes == 1, f"one_region[{ric}]")
    highest = model.addVar(obj=1)
    for number, floor in enumerate(floors):
        extra = floor.ric_costs - floor.ric_costs.min(axis=1, keepdims=True)
        extras = quicksum(extra[place] * chosen for place, chosen in home.items())
        model.addCons(highest >= floor.bound + extras, f"floor[{number}]")
    answer = optimize(model, control)
    bound = (answer.bound or 0.0) * (1 - SOLVER_TOLERANCE)
    if answer.value is None:
        return bound, None
    return bound, np.array(
        [place[1] for place, chosen in home.items() if model.getVal(chosen) > 0.5]
    )
