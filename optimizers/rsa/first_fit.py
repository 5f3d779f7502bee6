"""The thesis's Algorithm 3.1: slot by slot, light every route that fits, in a fixed order."""

import numpy as np

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.rsa.candidates import shortest_candidates
from optimizers.rsa.greedy import first_fit
from optimizers.rsa.instance import Instance, Lightpath
from optimizers.rsa.relaxing import outcome_of, relax
from optimizers.rsa.routing import Router


def solve(instance: Instance, control: Control) -> Outcome:
    relaxation = relax(instance, control)
    return outcome_of(instance, slot_by_slot(relaxation.router, control), relaxation)


def slot_by_slot(router: Router, control: Control) -> list[Lightpath]:
    """All demands' shortest routes, smallest hops × rate first."""
    control.report("Placing demands slot by slot")
    candidates = shortest_candidates(router, router.instance.settings.first_fit_routes, control)
    rates = router.gbps[router.kind_of[candidates.demand]]
    order = np.argsort(candidates.paths.hops * rates, kind="stable")
    return candidates.lightpaths(*first_fit(candidates, order, by_slot=True))
