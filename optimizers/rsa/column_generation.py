"""The thesis's nested column generations, by link and by node (its section 3.5)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizers.core.control import Control
from optimizers.core.errors import InputError
from optimizers.core.result import Outcome
from optimizers.rsa.capacity_lp import Relaxation, round_throughput, slot_step
from optimizers.rsa.configurations import ConfigurationMaster, Duals
from optimizers.rsa.first_fit import slot_by_slot
from optimizers.rsa.instance import Instance, Lightpath
from optimizers.rsa.pricing import Pricer
from optimizers.rsa.relaxing import outcome_of, relax, report_plan

MOST_MASTER_ROWS = 60_000
GENERATION_TIME_SHARE = 0.6
# Generation ends when the master's LP is this close to the bound.
ACCURACY = 0.005
# Pricing looks from between the master's duals and those of the best bound, nearest these first.
SMOOTHING = (0.8, 0.4, 0.0)
TOLERANCE = 1e-6


def solve_by_link(instance: Instance, control: Control) -> Outcome:
    return _solve(instance, control, by_node=False)


def solve_by_node(instance: Instance, control: Control) -> Outcome:
    return _solve(instance, control, by_node=True)


def _solve(instance: Instance, control: Control, by_node: bool) -> Outcome:
    _require_suitable(instance)
    relaxation = relax(instance, control)
    generation = Generation(relaxation, by_node)
    start = slot_by_slot(relaxation.router, control)
    report_plan(instance, start, control)
    master = generation.master
    starting_columns = generation.add_plan(start)
    converged = generation.run(control.share(GENERATION_TIME_SHARE))
    control.report("Choosing among the configurations with SCIP")
    lightpaths = master.integer_plan(control.share(0.97), starting_columns)
    notes = [
        "" if converged else "Column generation was stopped before it converged.",
        "" if master.integer_master_solved else "The integer master was stopped before it ended.",
    ]
    metrics = {"master_lp_gbps": generation.master_gbps, "configurations": len(master.columns)}
    outcome = outcome_of(instance, lightpaths, replace(relaxation, bound=generation.bound))
    return replace(outcome, metrics=dict(metrics), notes=tuple(filter(None, notes)))


def _require_suitable(instance: Instance) -> None:
    if instance.carries_all:
        raise InputError(
            "The column generations maximise throughput. For objective=spectrum, use the method "
            "'heuristic' or 'exact'."
        )
    rows = instance.fibre_count * (instance.slots // slot_step(instance)) + len(instance.demands)
    if rows > MOST_MASTER_ROWS:
        raise InputError(
            f"This input is too large for column generation: its master has {rows:,} rows, and "
            f"the limit is {MOST_MASTER_ROWS:,}. Use the method 'heuristic'."
        )


class Generation:
    """Adds configurations until none improves the master's LP, or it is close to the bound."""

    def __init__(self, relaxation: Relaxation, by_node: bool) -> None:
        router = relaxation.router
        self.instance = instance = router.instance
        self.by_node, self.pricer = by_node, Pricer(router)
        self.rates = router.gbps[router.kind_of]
        self.sources = sorted(set(router.source.tolist()))
        groups = router.node_count if by_node else len(router.tail)
        self.master = ConfigurationMaster(instance, groups, slot_step(instance))
        self.master_gbps: float | None = None
        self.bound = relaxation.bound
        # The link-capacity LP's prices are good duals from the start, where the master's are wild.
        usable = ~instance.taken
        usable[:, instance.slots - instance.slots % slot_step(instance) :] = False
        costs, _ = router.cheapest(relaxation.prices[router.fibre], np.arange(len(router.kind)))
        paid = np.full(len(router.kinds), np.inf)
        np.minimum.at(paid, router.kind, np.where(np.isinf(costs), np.inf, costs * router.width))
        reward = np.minimum(self.rates, paid[router.kind_of])
        self._centre = (relaxation.prices[:, None] * usable, reward)
        self._centre_bound = float(self._centre[0].sum() + (self.rates - reward).sum())
        self._rounds = 0

    def add_plan(self, lightpaths: Sequence[Lightpath]) -> list[int]:
        """Split a plan into configurations, and return their column numbers."""
        groups = defaultdict(list)
        for each in lightpaths:
            first_arc = each.route.arcs(self.instance.network)[0]
            groups[each.route.nodes[0] if self.by_node else first_arc].append(each)
        first = len(self.master.columns)
        return list(range(first, first + sum(self.master.add(*item) for item in groups.items())))

    def run(self, control: Control) -> bool:
        """True if it converged. An iteration is one solve of the master."""
        if not self.sources:
            return True
        while self._rounds < (self.instance.settings.iterations or math.inf):
            self._rounds += 1
            duals = self.master.solve(control)
            if duals is None:
                break
            self.master_gbps = duals.objective
            control.report("Generating configurations", bound=self.bound)
            if duals.objective >= self.bound * (1 - ACCURACY):
                return True
            if not any(self._price(duals, weight, control) for weight in SMOOTHING) and not (
                self.by_node and self._price_nodes_in_scip(duals, control)
            ):
                return not control.should_stop
        return False

    def _price(self, duals: Duals, weight: float, control: Control) -> bool:
        """Price every group, note the Lagrangian bound (3.13), and say if a column was added.

        A node's configuration is one of each of its links, so the links' ceilings bound both.
        """
        cell = weight * self._centre[0] + (1 - weight) * duals.cell
        reward = weight * self._centre[1] + (1 - weight) * duals.demand
        lagrangian = float(cell.sum() + np.maximum(self.rates - reward, 0).sum())
        added = False
        for node in self.sources:
            arcs = self.pricer.arcs_from(node)
            for turn, arc in enumerate(arcs):
                if control.should_stop:
                    return False
                lightpaths, ceiling = self.pricer.by_link(arc, cell, reward)
                lagrangian += ceiling
                if self.by_node:
                    others = arcs[turn + 1 :] + arcs[:turn]
                    lightpaths = self.pricer.by_node(lightpaths, others, cell, reward)
                added |= self._add_if_improving(duals, node if self.by_node else arc, lightpaths)
        if lagrangian < self._centre_bound:
            self._centre, self._centre_bound = (cell, reward), lagrangian
            self.bound = min(self.bound, round_throughput(self.instance, lagrangian))
        return added

    def _price_nodes_in_scip(self, duals: Duals, control: Control) -> bool:
        added = False
        for node in self.sources:
            if not control.should_stop:
                lightpaths = self.pricer.by_node_model(node, duals.cell, duals.demand, control)
                added |= self._add_if_improving(duals, node, lightpaths)
        return added

    def _add_if_improving(self, duals: Duals, group: int, lightpaths: Sequence[Lightpath]) -> bool:
        gain = duals.reduced_cost(self.instance, group, lightpaths)
        return gain > TOLERANCE * self.rates.max() and self.master.add(group, lightpaths)
