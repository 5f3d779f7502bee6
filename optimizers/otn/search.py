"""The outer search, which rearranges the coherent trunks and lets the inner search refill them.

A trunk costs as much as several 10G lightpaths, so no single client would ever open one. Here it
is lit first, and judged once the clients have had time to move onto it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optimizers.core.control import Control
from optimizers.otn import state as at
from optimizers.otn.design import Design
from optimizers.otn.legs import Span
from optimizers.otn.workbench import Snapshot, Workbench

_Trunk = tuple[int, int]
# Temperatures, in small decisions (half of a 10G lightpath and an OTU2-ADM).
_INNER_HEAT, _OUTER_HEAT = 0.8, 1.0
# A move that is this much dearer than the current plan after a first look is given up.
_PROMISING = 3.0
# Each cycle cools once, and begins with a long look at the best plan.
_ROUNDS_PER_CYCLE, _LONG_LOOK = 100, 100
# In the other rounds the clients must make do with the trunks that the move left them.
_SHARE_WITH_NEW_TRUNKS = 0.3


class TrunkSearch:
    """`best` is the cheapest state so far; `on_best` is given each that is a valid design."""

    def __init__(self, bench: Workbench, on_best: Callable[[Design], None]) -> None:
        self.bench, self.on_best, self.random = bench, on_best, bench.random
        self.best: Snapshot | None = None
        self._current: Snapshot | None = None
        self._effort = min(len(bench.routes), 150)

    def start_from(self, trunks: Sequence[Span], control: Control) -> None:
        """Route every client afresh over these trunks, and go on from there if it is better."""
        bench = self.bench
        for with_new_trunks in (True, False):
            bench.lift(bench.routes)
            for span in trunks:
                bench.pin(span)
            self._settle(bench.routes, with_new_trunks, control, heat=0.0, patient=True)

    def run(
        self, control: Control, rounds: int | None, patience: int, good_enough: Callable[[], bool]
    ) -> None:
        """Stop after `rounds`, or else after `patience` rounds in vain."""
        done = improved_at = 0
        while self.best and len(self.bench.routes) and not control.should_stop:
            if done >= (rounds or improved_at + patience) or good_enough():
                return
            phase = done % _ROUNDS_PER_CYCLE / _ROUNDS_PER_CYCLE
            record = self.best.cost
            if phase == 0:
                self._current = self.best
                self.bench.restore(self.best)
                self.bench.anneal(_LONG_LOOK * self._effort, _INNER_HEAT, control)
                self._judge(self.bench.snapshot(), record)
            with_new_trunks = self.random.random() < _SHARE_WITH_NEW_TRUNKS
            self._settle(self._rearrange(), with_new_trunks, control, _OUTER_HEAT * (1 - phase))
            done += 1
            if self.best.cost < record - 1e-9:
                improved_at = done

    def _settle(
        self,
        lifted: np.ndarray,
        with_new_trunks: bool,
        control: Control,
        heat: float,
        patient: bool = False,
    ) -> None:
        """Place the lifted routes, improve on that, and keep the result or go back."""
        bench, unit = self.bench, self.bench.rules.unit
        ceiling = self._current.cost if self._current else math.inf
        ceiling -= heat * unit * math.log(1 - self.random.random())
        if not with_new_trunks:
            bench.allowed &= ~at.NEW_TRUNK
        placed = bench.place(bench.in_random_order(lifted), control, noise=0.2)
        if placed:
            bench.anneal(self._effort, _INNER_HEAT, control)
        bench.unpin()
        reached = bench.snapshot()
        for steps, margin in ((3, 2 * _PROMISING), (12, _PROMISING)):
            # A channel or two too many can often be groomed away.
            hoped_for = reached.cost - reached.excess * (bench.rules.penalty - 2 * unit)
            if placed and (patient or hoped_for < ceiling + margin * unit):
                bench.anneal(steps * self._effort, _INNER_HEAT, control)
                reached = bench.snapshot()
        bench.allowed[:] = at.ANYTHING
        self._judge(reached, ceiling if placed else -math.inf)

    def _judge(self, reached: Snapshot, ceiling: float) -> None:
        if reached.cost <= ceiling + 1e-9:
            self._current = reached
            if self.best is None or reached.cost < self.best.cost - 1e-9:
                self.best = reached
                if not reached.excess:
                    self.on_best(self.bench.design())
        elif self._current:
            self.bench.restore(self._current)

    def _rearrange(self) -> np.ndarray:
        """Close and open a few trunks; gives the routes that were lifted for it."""
        bench = self.bench
        trunks = bench.trunks()
        closed, opened = self._draw_change(trunks)
        if self.random.random() < 0.3:
            more_closed, more_opened = self._draw_change([t for t in trunks if t not in closed])
            closed, opened = closed + more_closed, opened + more_opened
        spans = opened + [bench.span_of(trunk) for trunk in closed]
        nodes = [node for span in spans for node in span] or [
            int(self.random.integers(bench.domain.size))
        ]
        boards = bench.boards_of_routes()
        lifted = np.flatnonzero(np.isin(boards // bench.rules.slots, nodes).any(axis=1))
        for trunk in trunks:
            if trunk not in closed:
                bench.keep_lit(trunk)
        bench.lift(lifted)
        for trunk in closed:
            bench.allowed[bench.span_of(trunk)] &= ~at.NEW_TRUNK
        for span in opened:
            bench.pin(span)
        return lifted

    def _draw_change(self, trunks: list[_Trunk]) -> tuple[list[_Trunk], list[Span]]:
        """Trunks to close and spans to open: add, drop, double, shift, split or merge."""
        bench, random = self.bench, self.random
        change = random.choice(("none", "add", "drop", "double", "shift", "split", "merge"))
        if change == "none":
            return [], []
        if change == "add" or not trunks:
            weights = np.array([1 / len(span.links) for span in bench.spans])
            return [], [bench.spans[random.choice(len(weights), p=weights / weights.sum())]]
        trunk = trunks[random.integers(len(trunks))]
        west, east = span = bench.span_of(trunk)
        onward = [other for other in trunks if west < east == bench.span_of(other).west]
        if change == "double":
            return [], [span]
        if change == "merge" and onward:
            other = onward[random.integers(len(onward))]
            return [trunk, other], self._existing(Span(west, bench.span_of(other).east))
        if change == "split" and east - west > 1:
            middle = int(random.integers(west + 1, east))
            return [trunk], [Span(west, middle), Span(middle, east)]
        if change == "drop":
            return [trunk], []
        by = int(random.choice((-2, -1, -1, 1, 1, 2)))
        return [trunk], self._existing(
            Span(west + by, east) if random.random() < 0.5 else Span(west, east + by)
        )

    def _existing(self, span: Span) -> list[Span]:
        return [span] if span in self.bench.spans else []
