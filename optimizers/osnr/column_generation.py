"""The nested column generation of chapters 4 and 5, which differ only in their pricing.

Like the thesis, it takes each route's width from the reach table. Its master's value is therefore
no bound on the problem, however the pricing is solved.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.osnr.baselines import shortest_routes
from optimizers.osnr.bound import outcome_of, relax
from optimizers.osnr.instance import Instance
from optimizers.osnr.layout import Layout
from optimizers.osnr.options import at_table_widths, including
from optimizers.osnr.plan import Plan
from optimizers.osnr.pricing import LinkPricing, Pick, Way, cheapest_ways, heaviest_independent_set
from optimizers.osnr.reach_table import TablePlanner
from optimizers.osnr.snr_master import SnrMaster, SnrPrice
from optimizers.osnr.tabu import tabu_search
from optimizers.rsa.configurations import Duals
from optimizers.rsa.instance import Lightpath

Pricer = Callable[[LinkPricing, float, np.random.Generator], list[Pick]]
_LEAST_GAIN = 1e-5


def solve_by_tabu(instance: Instance, control: Control) -> Outcome:
    return _solve(instance, control, tabu_search)


def solve_by_independent_sets(instance: Instance, control: Control) -> Outcome:
    return _solve(instance, control, heaviest_independent_set)


def _solve(instance: Instance, control: Control, pricer: Pricer) -> Outcome:
    relaxation = relax(instance, control.share(0.2))
    generation = _Generation(instance, pricer, control)
    generation.generate(control.share(0.7))
    generation.solve_integer_master(control)
    metrics = {
        "configurations": len(generation.master.master.columns),
        "master_lp_gbps": generation.lp_gbps,
    }
    return outcome_of(generation.best, relaxation, metrics=metrics)


class _Generation:
    def __init__(self, instance: Instance, pricer: Pricer, control: Control) -> None:
        self._instance, self._pricer = instance, pricer
        self._random = np.random.default_rng(abs(control.seed))
        table = TablePlanner(instance, control.share(0.2))
        self._psd, self._table_relaxation = table.psd, table.relaxation
        routes = shortest_routes(instance, control.share(0.2))
        self._shortest = shortest = at_table_widths(instance, routes, table.psd)
        self.master = SnrMaster(instance, table.psd)
        self._ways: dict[int, dict[Way, None]] = defaultdict(dict)
        for each, route in enumerate(shortest.routes):
            way = Way(int(shortest.demand[each]), route, int(shortest.slots[each]))
            self._ways[shortest.paths[each][0]][way] = None
        self.lp_gbps: float | None = None
        self.best = Plan(instance, [], table.psd)
        self._best_columns: list[int] = []
        self._complete([], control)

    @property
    def _is_done(self) -> bool:
        """Whether no plan with the reach table's widths can be better."""
        return self.best.gbps >= self._table_relaxation.bound

    def generate(self, control: Control) -> None:
        rounds = self._instance.settings.iterations
        for _ in count() if rounds is None else range(rounds):
            control.report("Generating configurations")
            if self._is_done or (solved := self.master.solve(control)) is None:
                return
            duals, snr_prices = solved
            self.lp_gbps = duals.objective
            columns = self.master.master.columns
            used = np.argsort(-duals.shares, kind="stable")[: np.count_nonzero(duals.shares > 1e-6)]
            self._complete([each for column in used for each in columns[column][1]], control)
            priced = [
                self._price(arc, duals, snr_prices)
                for arc in range(len(duals.group))
                if not control.should_stop
            ]
            if not any(priced):
                return

    def solve_integer_master(self, control: Control) -> None:
        if not self._is_done and not control.should_stop:
            control.report("Choosing among the configurations")
            chosen = self.master.integer_plan(self._best_columns, control.share(0.9))
            self._complete(chosen, control)

    def _price(self, arc: int, duals: Duals, snr_prices: Sequence[SnrPrice]) -> bool:
        """Add a configuration for this first arc, with new routes only if the known ones fail."""

        def add_configuration(ways: Iterable[Way]) -> bool:
            wanted = [way for way in ways if duals.demand[way.demand] > _LEAST_GAIN]
            if not wanted:
                return False
            pricing = LinkPricing(self._instance, wanted, self.master.step, duals, snr_prices)
            to_beat = duals.group[arc] + _LEAST_GAIN
            picks = self._pricer(pricing, to_beat, self._random)
            return pricing.worth(picks) > to_beat and self.master.add(pricing.lightpaths(picks))

        known = self._ways[arc]
        if add_configuration(known):
            return True
        before = len(known)
        known |= dict.fromkeys(cheapest_ways(self._table_relaxation.router, arc, duals))
        return len(known) > before and add_configuration(known)

    def _complete(self, lightpaths: Sequence[Lightpath], control: Control) -> None:
        """Make a plan of those that pass, in order, and first fit for the rest.

        The best such plan becomes columns, and the start of the integer master.
        """
        layout = Layout(self._instance, including(self._shortest, lightpaths), self._psd)
        layout.fit(lightpaths)
        layout.fill(layout.densest_first(), control, self.master.step)
        if (found := layout.snapshot()).gbps > self.best.gbps:
            self.best = layout.plan(found)
            self._best_columns = self.master.add_plan(self.best.lightpaths)
            self.best.report(control, "Generating configurations")
