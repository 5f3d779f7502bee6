"""Simulated annealing over sets of hotels, with the sites near each move routed afresh."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizers.core.control import Control
from optimizers.cran.plan import Best, Plan, empty_plan, hotels_of, score_of
from optimizers.cran.reach import NONE, Reach, options_of, pairs_of
from optimizers.cran.routing_kernels import negotiate, new_labels, share_ports

_MOVE_SWEEPS, _THOROUGH_SWEEPS = 20, 200
_SITES_PER_MOVE = 100
_TIES_KEPT = 12


@dataclass(frozen=True)
class Layout:
    """A set of hotels and its routing, which may overload links or leave sites short of hotels.

    `lacking` is how many hotels each site is short of; below 0 it has more than two in reach.
    """

    is_open: np.ndarray
    lacking: np.ndarray
    plan: Plan
    price: np.ndarray
    hops: int = 0
    overload: float = math.inf
    ports: int = 0

    @property
    def is_feasible(self) -> bool:
        return self.overload == 0 and self.lacking.max() <= 0

    @property
    def hotels(self) -> np.ndarray:
        return np.flatnonzero(self.is_open)


class Search:
    """Offers `best` every promising plan. Energy is in hops, whatever the goal's weights."""

    def __init__(self, reach: Reach, best: Best, seed: int, iterations: int | None) -> None:
        self._reach, self._best = reach, best
        self._random = random.Random(seed)
        self._labels = new_labels(reach)
        self._moves_left = iterations or math.inf
        self._by_clock = iterations is None
        self._all_sites = np.arange(len(reach.site_rrus), dtype=np.int32)
        self._hotel_at = np.full(reach.pair_node.max() + 1, NONE)
        self._hotel_at[reach.hotel_node] = np.arange(len(reach.hotel_node))
        self._sites_of = [
            sites[sites != NONE]
            for sites in (reach.pair_site[pairs_of(reach, h)] for h in range(len(reach.hotel_node)))
        ]
        self._penalty = 2.0 + min(int(reach.pair_hops.max()), 10)
        self._urgency = np.ones(len(reach.site_rrus))
        goal = best.goal
        port_weight = goal.per_port * reach.mean_rrus
        self._unit = max(goal.per_hop, port_weight / 3) or 1.0
        self._ports_steer = port_weight > 0.05 * goal.per_hop
        self._ports_per_hop = goal.per_hop / goal.per_port if goal.per_port else 1e18
        # The sets that equal the best on hotels and hops; only ports can tell them apart.
        self.ties: dict[bytes, Plan] = {}

    @property
    def is_spent(self) -> bool:
        return self._moves_left <= 0

    def lay_out(self, is_open: np.ndarray) -> Layout:
        return self.settle(self._unrouted(is_open))

    def resume(self, plan: Plan) -> Layout:
        """The layout of a feasible plan."""
        _, hops, ports = score_of(self._reach, plan)
        layout = self._unrouted(hotels_of(self._reach, plan))
        return replace(layout, plan=plan, hops=hops, overload=0.0, ports=ports * self._ports_steer)

    def settle(self, layout: Layout) -> Layout:
        """The same hotels, with every site routed thoroughly."""
        sweeps = int(np.clip(100_000 // len(self._all_sites), _MOVE_SWEEPS, _THOROUGH_SWEEPS))
        settled = self._routed(layout, self._all_sites, sweeps, math.inf)
        return min(layout, settled, key=lambda each: (not each.is_feasible, self._energy(each)))

    def add_hotel(self, layout: Layout) -> Layout | None:
        """The best of a few additions where the trouble is; None if there is nothing to add."""
        tried = {self._newcomer(layout, self._troubled_site(layout)) for _ in range(8)} - {NONE}
        tried = tried or set(np.flatnonzero(~layout.is_open)[:1].tolist())
        moved = [self._moved(layout, [], [hotel], math.inf) for hotel in sorted(tried)]
        return min(moved, key=self._energy, default=None)

    def drop_hotel(self, layout: Layout) -> Layout:
        """The best removal among the hotels that do least."""
        served = self._connections(layout)
        idlest = sorted(layout.hotels.tolist(), key=served.__getitem__)[:10]
        moved = (self._moved(layout, [hotel], [], math.inf) for hotel in idlest)
        return min(moved, key=self._energy)

    def repair(self, layout: Layout, moves: int, control: Control) -> Layout:
        """Move hotels until the layout is feasible, or the moves are used up."""
        for progress in self._progress(moves, control):
            if layout.is_feasible:
                break
            self._urgency[layout.lacking > 0] += 0.01
            layout = self._step(
                layout, self._relocation(layout), self._penalty * _cooled(progress, 0.6, 0.1)
            )
        self._urgency[:] = 1
        return layout if layout.is_feasible else self.settle(layout)

    def improve(self, layout: Layout, moves: int, control: Control) -> Layout:
        """One cooling from a feasible layout; returns the best feasible one that it met."""
        best = layout
        heat = 0.5 + 0.08 * len(self._all_sites) / len(layout.hotels) * (
            2 if len(layout.hotels) < 12 else 1
        )
        for progress in self._progress(moves, control):
            resize = layout.is_feasible and self._random.random() < 0.1
            move = self._resizing(layout) if resize else self._relocation(layout)
            layout = self._step(layout, move, heat * _cooled(progress, 1, 0.1))
            if self._energy(layout) < self._energy(best) and layout.is_feasible:
                best = layout
        return self.settle(best)

    def with_shared_ports(self, plan: Plan, moves_per_site: int) -> Plan:
        shared = plan.copy()
        sites = self._all_sites
        self._share(shared, hotels_of(self._reach, plan), sites, moves_per_site * len(sites), 0.4)
        return shared

    def _unrouted(self, is_open: np.ndarray) -> Layout:
        reach = self._reach
        sites = reach.pair_site[is_open[reach.pair_hotel] & (reach.pair_site != NONE)]
        lacking = 2 - np.bincount(sites, minlength=len(reach.site_rrus))
        return Layout(is_open, lacking, empty_plan(reach), np.zeros(len(reach.link_km)))

    def _progress(self, moves: int, control: Control) -> Iterator[float]:
        """From 0 to 1 over the moves, or over the time if that runs out first."""
        moves = int(min(moves, self._moves_left / 2 + 1))
        seconds = control.remaining
        for move in range(moves):
            remaining = control.remaining
            if remaining <= 0:
                return
            self._moves_left -= 1
            yield max(move / moves, self._by_clock * (1 - remaining / seconds))

    def _step(
        self, layout: Layout, move: tuple[list[int], list[int]], temperature: float
    ) -> Layout:
        closing, opening = move
        if NONE in opening or len(set(opening)) < len(opening):
            return layout
        threshold = self._energy(layout) - temperature * math.log(1 - self._random.random())
        moved = self._moved(layout, closing, opening, threshold)
        if len(closing) != len(opening) and not moved.is_feasible:
            return layout
        return moved if self._energy(moved) <= threshold else layout

    def _energy(self, layout: Layout) -> float:
        trouble = self._penalty * layout.overload + self._shortage(layout.lacking)
        hotels = np.count_nonzero(layout.is_open)
        return self._best.goal.cost(hotels, layout.hops, layout.ports) / self._unit + trouble

    def _shortage(self, lacking: np.ndarray) -> float:
        return 2 * self._penalty * float(self._urgency @ np.maximum(lacking, 0))

    def _moved(
        self, layout: Layout, closing: Sequence[int], opening: Sequence[int], threshold: float
    ) -> Layout:
        is_open, lacking = layout.is_open.copy(), layout.lacking.copy()
        near = np.zeros(len(lacking), bool)
        for hotel in (*closing, *opening):
            is_open[hotel] = not is_open[hotel]
            lacking[self._sites_of[hotel]] += -1 if is_open[hotel] else 1
            near[self._sites_of[hotel]] = True
        sites = self._all_sites
        if len(sites) > _SITES_PER_MOVE or near.mean() < 0.3:
            sites = sites[near]
        moved = Layout(is_open, lacking, layout.plan, layout.price, ports=layout.ports)
        return self._routed(moved, sites, _MOVE_SWEEPS, threshold)

    def _routed(self, layout: Layout, sites: np.ndarray, sweeps: int, threshold: float) -> Layout:
        goal, plan, price = self._best.goal, layout.plan.copy(), layout.price.copy()
        # The kernel weighs only hops and overload, so the rest comes off its threshold.
        spare = threshold - self._energy(
            replace(layout, hops=0, overload=0.0, ports=layout.ports * 3 // 4)
        )
        if spare < 0:
            return replace(layout, overload=math.inf)
        hop_energy = goal.per_hop / self._unit
        hops, overload = negotiate(
            self._reach,
            plan,
            price,
            layout.is_open,
            sites,
            self._labels,
            sweeps,
            self._penalty,
            spare / hop_energy if hop_energy else math.inf,
            self._random.getrandbits(31),
        )
        routed = Layout(layout.is_open, layout.lacking, plan, price, hops, overload, layout.ports)
        if not routed.is_feasible:
            return routed
        if self._ports_steer and len(sites):
            self._share(plan, layout.is_open, sites, 3 * sweeps * len(sites), 0.2)
            score = score_of(self._reach, plan)
            routed = replace(routed, hops=score.hops, ports=score.ports)
        self._offer(routed)
        return routed

    def _share(
        self, plan: Plan, is_open: np.ndarray, sites: np.ndarray, moves: int, heat: float
    ) -> None:
        seed = self._random.getrandbits(31)
        share_ports(
            self._reach, plan, is_open, sites, self._labels, self._ports_per_hop, moves, heat, seed
        )

    def _offer(self, layout: Layout) -> None:
        best = self._best
        hotels = int(np.count_nonzero(hotels_of(self._reach, layout.plan)))
        if best.goal.cost(hotels, layout.hops, layout.ports) > best.cost:
            return
        before = best.score[:2]
        best.offer(layout.plan)
        if best.score[:2] != before:
            self.ties.clear()
        if best.score[:2] == (hotels, layout.hops) and len(self.ties) < _TIES_KEPT:
            self.ties[layout.is_open.tobytes()] = layout.plan

    def _relocation(self, layout: Layout) -> tuple[list[int], list[int]]:
        """The hotels to close and to open: a shift nearby, two at once, or a jump to trouble."""
        pick, draw = self._random.choice, self._random.random()
        hotels = layout.hotels
        if layout.is_feasible or draw < 0.3:
            site = pick(self._all_sites)
        else:
            site = self._troubled_site(layout)
        around = self._reach.pair_hotel[options_of(self._reach, site)]
        around = around[layout.is_open[around]]
        if draw > 0.85 or not len(around):
            served = self._connections(layout)
            idle = min((pick(hotels) for _ in range(3)), key=served.__getitem__)
            return [idle], [self._newcomer(layout, site)]
        closing = [pick(around if draw > 0.15 else hotels)]
        if self._random.random() < 0.25:
            closing = list(dict.fromkeys([*closing, pick(around)]))
        return closing, [self._neighbour(layout, hotel) for hotel in closing]

    def _resizing(self, layout: Layout) -> tuple[list[int], list[int]]:
        if self._random.random() < 0.5:
            return [self._random.choice(layout.hotels)], []
        return [], [self._newcomer(layout, self._random.choice(self._all_sites))]

    def _neighbour(self, layout: Layout, hotel: int) -> int:
        nearby = self._hotel_at[self._reach.pair_node[pairs_of(self._reach, hotel)]]
        return self._near_one(layout, nearby[nearby != NONE], 5)

    def _newcomer(self, layout: Layout, site: int) -> int:
        return self._near_one(layout, self._reach.pair_hotel[options_of(self._reach, site)], 15)

    def _near_one(self, layout: Layout, nearest_first: np.ndarray, spread: float) -> int:
        closed = nearest_first[~layout.is_open[nearest_first]]
        if not len(closed):
            return NONE
        return int(closed[int(self._random.expovariate(1 / spread)) % len(closed)])

    def _troubled_site(self, layout: Layout) -> int:
        """A site that lacks a hotel or crosses an overloaded link; any site, if there is none."""
        reach, plan = self._reach, layout.plan
        troubled = layout.lacking > 0
        if layout.overload and not (troubled.any() and self._random.random() < 0.5):
            on_route = np.arange(plan.links.shape[2]) < reach.pair_hops[plan.pair][..., None]
            troubled = ((plan.load > reach.capacity)[plan.links] & on_route).any(axis=(1, 2))
        sites = self._all_sites[troubled]
        return int(self._random.choice(sites if len(sites) else self._all_sites))

    def _connections(self, layout: Layout) -> np.ndarray:
        pairs = layout.plan.pair[layout.plan.pair != NONE]
        return np.bincount(self._reach.pair_hotel[pairs], minlength=len(layout.is_open))


def _cooled(progress: float, first: float, last: float) -> float:
    return first * (last / first) ** progress
