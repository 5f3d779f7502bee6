"""The default method: two annealers side by side, in ever longer rounds."""

from functools import partial

import numpy as np

from optimizers.core.control import Control, side_by_side
from optimizers.core.result import Outcome
from optimizers.osnr.annealing import Annealer, Cooling
from optimizers.osnr.bound import outcome_of, relax
from optimizers.osnr.instance import Instance
from optimizers.osnr.layout import Layout, Snapshot
from optimizers.osnr.options import in_every_useful_width
from optimizers.osnr.plan import Plan
from optimizers.osnr.power import power_range, settle_power
from optimizers.osnr.reach_table import TablePlanner
from optimizers.rsa.candidates import choose_candidates
from optimizers.rsa.capacity_lp import Relaxation

THREADS = 2
_FIRST_MOVES_PER_DEMAND, _LEAST_MOVES, _GROWTH = 300, 10_000, 3
# A round that takes a tenth of the time limit must gain this share to earn a longer one.
_WORTHWHILE_GAIN = 0.003
_ACTIVITY = "Searching routes, widths and slots"


def solve(instance: Instance, control: Control) -> Outcome:
    relaxation = relax(instance, control.share(0.3))
    return outcome_of(most_throughput(instance, relaxation, control), relaxation)


def most_throughput(instance: Instance, relaxation: Relaxation, control: Control) -> Plan:
    # The rest of the time is for filling gaps and for the checker, which grow with the input.
    searching = control.share(1.0, at_most=control.remaining - len(instance.grid.demands) / 4000)
    search = _Search(instance, relaxation, control.share(0.6))
    counted = instance.settings.iterations is not None
    search.improve(searching if counted else searching.share(0.15))
    plans = []
    if not search.is_proved:
        # Where interference leaves no width to gain, this is `rsa`, whose own search packs best.
        by_table = TablePlanner(instance, searching.share(0.15))
        if by_table.relaxation.bound > search.best.gbps:
            plans.append(by_table.plan(searching if counted else searching.share(0.4)))
    if not counted and all(plan.gbps < relaxation.bound for plan in plans):
        search.improve(searching)
    return max([search.finished_plan(control), *plans], key=lambda plan: plan.gbps)


class _Search:
    def __init__(self, instance: Instance, relaxation: Relaxation, control: Control) -> None:
        self._iterations, self._bound = instance.settings.iterations, relaxation.bound
        self._powers = powers = power_range(instance)
        routes = choose_candidates(instance.interference_free, relaxation, control.share(0.3))
        candidates = in_every_useful_width(instance, routes, powers.usual)
        self._annealers = [
            Annealer(
                Layout(instance, candidates, powers.usual),
                powers,
                relaxation.prices,
                (control.seed, thread),
            )
            for thread in range(THREADS)
        ]
        self._layout = self._annealers[0].layout
        self.best = self._first_plan(control)
        self._layout.report(self.best, control, _ACTIVITY)
        self._moves = max(_LEAST_MOVES, _FIRST_MOVES_PER_DEMAND * len(self._annealers[0].movable))
        self._seconds_per_move = 0.0
        self._idle_rounds = 0

    @property
    def is_proved(self) -> bool:
        return self.best.gbps >= self._bound

    def improve(self, control: Control) -> None:
        """Search until the bound is met, the search stalls or the time is up."""
        if self._iterations is not None:
            self._round(Cooling(self._iterations, by_clock=False), control)
        while self._iterations is None and self._idle_rounds < 2:
            if self.is_proved or control.should_stop:
                return
            began, before = control.elapsed, self.best.gbps
            affordable = control.remaining / max(self._seconds_per_move, 1e-9)
            is_last = affordable < (1 + _GROWTH / 2) * self._moves
            self._round(Cooling(int(affordable) + 1 if is_last else self._moves, True), control)
            seconds, gain = control.elapsed - began, self.best.gbps - before
            if is_last or control.should_stop:
                return
            self._seconds_per_move = seconds / self._moves
            self._moves *= _GROWTH
            self._idle_rounds = 0 if gain else self._idle_rounds + 1
            if seconds > control.deadline / 10 and gain < _WORTHWHILE_GAIN * before:
                return

    def finished_plan(self, control: Control) -> Plan:
        layout = self._layout
        layout.restore(self.best)
        layout.fill(layout.densest_first(), control)
        settle_power(layout, self._powers)
        return layout.plan(layout.snapshot())

    def _first_plan(self, control: Control) -> Snapshot:
        """First fit, with the widths that no neighbour can upset ahead of those at risk."""
        layout = self._layout
        options = layout.densest_first()
        layout.fill(options[~layout.at_risk()[options]], control)
        layout.fill(options, control)
        return layout.snapshot()

    def _round(self, cooling: Cooling, control: Control) -> None:
        peaks = np.zeros(THREADS)

        def is_enough(thread: int, found: Snapshot) -> bool:
            if found.gbps > max(self.best.gbps, peaks.max()):
                self._layout.report(found, control, _ACTIVITY)
            peaks[thread] = found.gbps
            # Heeding the other thread would make a counted run depend on their timing.
            return bool((peaks.max() if cooling.by_clock else found.gbps) >= self._bound)

        found = side_by_side(
            [
                partial(annealer.cool, self.best, cooling, control, partial(is_enough, thread))
                for thread, annealer in enumerate(self._annealers)
            ]
        )
        self.best = max([self.best, *found], key=lambda snapshot: snapshot.gbps)
        self._layout.report(self.best, control, _ACTIVITY)
