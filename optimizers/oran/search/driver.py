"""Runs the annealing in rounds: cools, adapts the penalties, and keeps the best plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimizers.core.control import Control
from optimizers.oran.instance import Instance
from optimizers.oran.plan import Goal, Prices, as_tables
from optimizers.oran.search import state
from optimizers.oran.search.annealing import anneal

NO_CEILINGS = (math.inf, math.inf)
_STEPS = 800
_MOST_MOVES_PER_CALL = 50_000
_FIRST_MOVES_PER_CHAIN = 4000
_GROWTH = 4
# Two longer rounds in a row that each gain less than this end the search.
_RENT, _RENT_ENDS, _POW, _PEN = 0.9, 0.8, 1.0, 0.1
_PACK, _PEN2, _SHOW = 0.4, 1.0, 1
_AD=1
_STALL = 2e-4
# Temperatures, as shares of what one chain costs.
_HOT_FOR_DELAY, _HOT_FOR_DOWNTIME, _COLD = 0.02, 0.05, 4e-4
_PENALTY_RISE, _PENALTY_FALL, _SETTLING_SHARE = 1.05, 0.97, 0.15
# In temperatures per typical function. Packing backups together frees whole servers.
_PULL_TO_SHARE = 4


@dataclass
class Search:
    """`best` is the best valid plan so far. `ceilings` cap total delay and total downtime."""

    instance: Instance
    goal: Goal
    ceilings: tuple[float, float] = NO_CEILINGS
    prices: Prices | None = None
    best: np.ndarray | None = None
    value: float = math.inf
    stream: int = 0

    def __post_init__(self) -> None:
        self._rules = state.rules_of(self.instance, self.prices)
        self._near = state.neighbours_of(self.instance)
        self._rounds = 0

    def offer(self, plan: np.ndarray, control: Control) -> None:
        """Take a valid plan as the best so far."""
        self._keep(plan, self.goal.value(self.instance, plan), control)

    def run(self, start: np.ndarray, control: Control, good_enough: Callable[[], bool], rounds: float = math.inf) -> None:
        """Ever longer rounds, or with `iterations` one round of that many moves."""
        if self.instance.settings.iterations:
            self.round(start, self.instance.settings.iterations, control)
            return
        moves, stalled = _FIRST_MOVES_PER_CHAIN * len(start), 0
        while stalled < 2 and not control.should_stop and not good_enough():
            if self._rounds >= rounds and self.best is not None:
                return
            before, began = self.value, control.elapsed
            origin = start if self.best is None else self.best
            self.round(origin, moves, control, good_enough)
            if self.best is not None:
                stalled = stalled + 1 if self.value >= before * (1 - _STALL) else 0
            affordable = moves * control.remaining / max(control.elapsed - began, 1e-3)
            # A round must cool to be of use, so the last one takes all the time that is left.
            moves = int(_GROWTH * moves if affordable > 2 * _GROWTH * moves else affordable)

    def round(
        self,
        start: np.ndarray,
        moves: int,
        control: Control,
        good_enough: Callable[[], bool] = lambda: False,
    ) -> None:
        """Anneal once from `start`, which need not be valid."""
        instance, goal = self.instance, self.goal
        self._rounds += 1
        loads = state.empty_loads(instance)
        trial = state.new_trial(start, [control.seed, self.stream, self._rounds])
        walk = state.new_walk(instance, start, 1.0)
        advance = partial(anneal, self._rules, self._near, loads, trial, walk, goal.weights)
        advance(np.zeros(4), np.array(self.ceilings), 0.0, 0)
        self._record(walk, control)
        terms = goal.weights * walk.totals[:3] / len(start)
        scale = float(terms.sum()) or 1.0
        hot = _HOT_FOR_DELAY * scale + (_HOT_FOR_DOWNTIME - _HOT_FOR_DELAY) * terms[state.DOWNTIME]
        # Under a ceiling, an invalid plan could spend the room that is needed to mend it.
        adapting = self.ceilings == NO_CEILINGS
        walk.overload_penalty[:] = walk.lateness_penalty[:] = scale * (_PEN if adapting else 1e6)
        began, allowed, done = control.elapsed, control.remaining, 0
        stride = min(max(moves // _STEPS, 1), _MOST_MOVES_PER_CALL)
        pace = min(1.0, _STEPS * stride / max(moves, 1))
        while done < moves and not control.should_stop and not good_enough():
            progress = done / moves
            if not instance.settings.iterations:
                progress = max(progress, (control.elapsed - began) / (0.97 * allowed))
            temperature = hot * (_COLD * scale / hot) ** progress
            weights = np.append(goal.weights, _RENT * max(0.0, 1 - progress / _RENT_ENDS) ** _POW)
            if instance.shared:
                weights[state.RESERVE] += _PULL_TO_SHARE * temperature / self._rules.typical_need[0]
            packing = done < _PACK * moves
            near = self._near
            if packing:
                weights[state.RENT] = 0
            walk.stay[0] = packing
            advance(weights, np.array(self.ceilings), temperature, stride)
            if packing and done + stride >= _PACK * moves:
                if _SHOW: print('[packed',round(walk.totals[0]),round(loads.overload.sum(),1),end='] ')
                walk.overload_penalty[:] = _PEN2 * scale
            done += stride
            self._record(walk, control)
            if adapting and (_AD or not packing):
                self._adapt(walk, loads, progress, pace, (2 * temperature, 1e4 * scale))

    def _adapt(
        self,
        walk: state.Walk,
        loads: state.Loads,
        progress: float,
        pace: float,
        span: tuple[float, float],
    ) -> None:
        """Raise the penalty on each rule that is broken now, and ease the others."""
        overloaded = np.add.reduceat(loads.overload, self.instance.pool_start[:-1]) > 0
        late = walk.score[:, state.LATENESS] > 0
        settling = progress > 1 - _SETTLING_SHARE
        rise, fall = (_PENALTY_RISE**2, 1.0) if settling else (_PENALTY_RISE, _PENALTY_FALL)
        for penalty, broken in ((walk.overload_penalty, overloaded), (walk.lateness_penalty, late)):
            np.clip(penalty * np.where(broken, rise, fall) ** pace, *span, out=penalty)

    def _record(self, walk: state.Walk, control: Control) -> None:
        if walk.best_value[0] < self.value * (1 - 1e-10):
            self._keep(walk.best_plan.copy(), float(walk.best_value[0]), control)

    def _keep(self, plan: np.ndarray, value: float, control: Control) -> None:
        self.best, self.value = plan, value
        control.report(objective=value, plan=partial(as_tables, self.instance, plan))
