"""A lower bound at any size, from a model that counts sections at nodes without joining them up.

It keeps each node's equipment exactly. A section between the two ends of some request is known by
both ends; any other is only counted where it starts and where it ends, and those counts must
balance. Traffic is conserved per node, not per request, and wavelengths are left out. Every plan
maps to a solution of the same cost, so the model's bound holds for all plans.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from pyscipopt import SCIP_PARAMSETTING, quicksum

from optimizers.backhaul.node_rules import Linear, NodeVariables, equip
from optimizers.backhaul.plan import RECEIVES, SENDS, SIDES, Ends, Prices
from optimizers.backhaul.reach import Reach
from optimizers.core.control import Control
from optimizers.core.scip import new_model, optimize

_ELSEWHERE = -1
_NODES_SEARCHED = 200
# Beyond this many requests the root alone takes seconds, so it is solved without extras.
_LARGE = 1500
# Beyond this many the model is not built, and each node is bounded on its own.
_LARGEST = 40_000


def lower_bound(reach: Reach, prices: Prices, control: Control) -> float:
    bound = sum(_least_at_node(reach, prices, node) for node in range(len(reach.row)))
    control.report("Bounding the cost", bound=bound)
    if len(reach.instance.requests) > _LARGEST:
        return bound
    counting = _Counting(reach, prices, control)
    if not counting.build():
        return bound
    model = counting.model
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/totalnodes", _NODES_SEARCHED)
    model.setParam("separating/maxroundsroot", 15)
    model.setParam("branching/pscost/priority", 100_000)
    model.setParam("presolving/maxrestarts", 0)
    model.setParam("misc/usesymmetry", 0)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    if len(reach.instance.requests) > _LARGE:
        model.setParam("limits/totalnodes", 1)
        model.setParam("separating/maxroundsroot", 4)
    answer = optimize(model, control)
    if answer.bound is not None:
        # Stay clear of the solver's tolerance.
        bound = max(bound, answer.bound - 1e-10 * abs(answer.bound))
    control.report(bound=bound)
    return bound


def _least_at_node(reach: Reach, prices: Prices, node: int) -> float:
    """A node needs a section on each side where it has requests, and pays half of each."""
    choices = []
    for side in SIDES:
        riders = reach.own[side].get(node)
        if not riders:
            choices.append([None])
        elif node in reach.instance.towers:
            choices.append(list(reach.tower_types[node, side]))
        else:
            choices.append(list(min((reach.types_alone[rider] for rider in riders), key=len)))
    return min(
        prices.node(node, _single_ends(kinds))
        + sum(prices.section(kind) / 2 for kind in kinds if kind is not None)
        for kinds in product(*choices)
    )


def _single_ends(kinds: tuple[int | None, ...]) -> Ends:
    sent, received = (Counter(() if kind is None else (kind,)) for kind in kinds)
    return sent, received


@dataclass(frozen=True)
class _Demand:
    """A request in a capacity row. `share` is how many of the row's sections it rides."""

    rider: int
    share: Linear


class _Counting:
    def __init__(self, reach: Reach, prices: Prices, control: Control) -> None:
        self._reach, self._prices, self._control = reach, prices, control
        self._instance = reach.instance
        self.model = new_model("backhaul_bound", control)
        self._cost: list[Linear] = []
        # By site and side, then type: all its sections, and those whose far end is a site too.
        self._ends: dict[tuple[int, int], dict[int, list[Linear]]] = defaultdict(_by_type)
        self._trunks: dict[tuple[int, int], dict[int, list[Linear]]] = defaultdict(_by_type)
        # By class of section and type: those that start, less those that end.
        self._balance: dict[tuple[str, int], list[Linear]] = defaultdict(list)
        # By tower, side and site: whether the tower's section has its far end there.
        self._homed: dict[tuple[int, int, int], Linear] = {}
        self._direct: dict[int, Linear] = {}
        self._held: dict[int, NodeVariables] = {}

    def build(self) -> bool:
        """False where time ran out."""
        reach, model = self._reach, self.model
        pairs = defaultdict(list)
        for rider, request in enumerate(self._instance.requests):
            if not {request.source, request.target} & self._instance.towers:
                pairs[request.source, request.target].append(rider)
        for step, items in (
            (self._home_tower, sorted(self._instance.towers)),
            (self._join_pair, pairs.items()),
            (self._count_at_site, reach.sites),
            (self._trunks_hold_own_traffic, list(product(reach.sites, SIDES))),
        ):
            for item in items:
                if self._control.should_stop:
                    return False
                step(item)  # type: ignore[operator]
        self._trunks_hold_all_traffic()
        for (name, kind), terms in self._balance.items():
            model.addCons(quicksum(terms) == 0, f"balance[{name},{kind}]")
        model.setObjective(quicksum(self._cost))
        return True

    def _home_tower(self, tower: int) -> None:
        """A tower picks a type for each side, and for each a site that its requests name, or not."""
        reach, model = self._reach, self.model
        choices = [self._tower_choices(tower, side) for side in SIDES]
        picks = {}
        for kinds in product(*choices):
            cost = self._prices.node(tower, _single_ends(kinds))
            if cost < math.inf:
                picks[kinds] = model.addVar(f"types[{tower},{kinds}]")
                self._cost.append(cost * picks[kinds])
        model.addCons(quicksum(picks.values()) == 1, f"tower[{tower}]")
        for side in SIDES:
            homes = defaultdict(list)
            for kind in reach.tower_types.get((tower, side), ()):
                options = [
                    (far, self._tower_section(tower, side, kind, far))
                    for far in choices[side].get(kind, ())
                ]
                for far, section in options:
                    homes[far].append(section)
                picked = [pick for kinds, pick in picks.items() if kinds[side] == kind]
                if options:
                    model.addCons(
                        quicksum(section for _, section in options) == quicksum(picked),
                        f"home[{tower},{side},{kind}]",
                    )
            self._homed |= {(tower, side, far): quicksum(own) for far, own in homes.items()}

    def _tower_choices(self, tower: int, side: int) -> dict[int | None, list[int]]:
        """For each type, the far ends that it reaches."""
        reach, instance = self._reach, self._instance
        requests = [instance.requests[rider] for rider in reach.own[side].get(tower, ())]
        if not requests:
            return {None: []}
        nearest = reach.to_sites(tower).min(initial=math.inf)
        choices: dict[int | None, list[int]] = defaultdict(list)
        for far in sorted({(each.target, each.source)[side] for each in requests}):
            for kind in reach.types_between(*((tower, far), (far, tower))[side]):
                choices[kind].append(far)
        for kind in reach.tower_types[tower, side]:
            if instance.types[kind].spans(nearest):
                choices[kind].append(_ELSEWHERE)
        return choices

    def _tower_section(self, tower: int, side: int, kind: int, far: int) -> Linear:
        section = self.model.addVar(f"section[{tower},{side},{kind},{far}]")
        if far in self._instance.towers:
            # Its two towers choose it apart, and pay half each.
            self._cost.append(self._prices.section(kind) / 2 * section)
            self._balance["towers", kind].append((1, -1)[side] * section)
            return section
        self._cost.append(self._prices.section(kind) * section)
        if far == _ELSEWHERE:
            self._balance[("uplink", "downlink")[side], kind].append(section)
        else:
            self._ends[far, 1 - side][kind].append(section)
        return section

    def _join_pair(self, pair: tuple[tuple[int, int], list[int]]) -> None:
        """Sections between the ends of some requests, and the share of each that rides them."""
        (source, target), riders = pair
        counts = {}
        for kind in self._reach.types_between(source, target):
            counts[kind] = self.model.addVar(f"direct[{source},{target},{kind}]", "I")
            self._cost.append(self._prices.section(kind) * counts[kind])
            for end in ((source, SENDS), (target, RECEIVES)):
                self._ends[end][kind].append(counts[kind])
                self._trunks[end][kind].append(counts[kind])
        for rider in riders:
            self._direct[rider] = self.model.addVar(f"rides_direct[{rider}]", ub=1)
        demands = [_Demand(rider, self._direct[rider]) for rider in riders]
        self._hold(f"pair[{source},{target}]", demands, {k: [n] for k, n in counts.items()})

    def _count_at_site(self, site: int) -> None:
        reach, model = self._reach, self.model
        apart = reach.to_sites(site).copy()
        apart[reach.row[site]] = math.inf
        for side, (number, kind) in product(SIDES, enumerate(self._instance.types)):
            if kind.spans(apart.min()):
                trunks = model.addVar(f"trunks[{site},{side},{number}]", "I")
                self._cost.append(self._prices.section(number) / 2 * trunks)
                self._balance["trunk", number].append((1, -1)[side] * trunks)
                self._ends[site, side][number].append(trunks)
                self._trunks[site, side][number].append(trunks)
            if (link := (("downlink", "uplink")[side], number)) in self._balance:
                from_towers = model.addVar(f"towers[{site},{side},{number}]")
                self._balance[link].append(-from_towers)
                self._ends[site, side][number].append(from_towers)
        held = self._held[site] = equip(
            model, self._instance, site, tuple(self._ends[site, side] for side in SIDES)
        )
        self._cost.append(held.cost(self._prices))
        if any(site in own for own in reach.own):
            model.addCons(held.is_lit >= 1, f"lit[{site}]")

    def _trunks_hold_own_traffic(self, end: tuple[int, int]) -> None:
        """A site's requests use its trunks, unless the tower at their far end is homed on it; so
        does the traffic that such a tower exchanges with other sites."""
        site, side = end
        instance, own = self._instance, self._reach.own
        demands, towers = [], set()
        for rider in own[side].get(site, ()):
            far = self._far_end(rider, side)
            homed = self._homed.get((far, 1 - side, site))
            demands.append(_Demand(rider, 1 if homed is None else 1 - homed))
        for rider in own[1 - side].get(site, ()):
            if (far := self._far_end(rider, 1 - side), side, site) in self._homed:
                towers.add(far)
        for tower in sorted(towers):
            demands += [
                _Demand(rider, self._homed[tower, side, site])
                for rider in own[side][tower]
                if (far := self._far_end(rider, side)) != site and far not in instance.towers
            ]
        self._hold(f"site[{site},{side}]", demands, self._trunks[end], self._held[site])

    def _far_end(self, rider: int, side: int) -> int:
        request = self._instance.requests[rider]
        return request.target if side == SENDS else request.source

    def _hold(
        self,
        name: str,
        demands: list[_Demand],
        sections: dict[int, list[Linear]],
        held: NodeVariables | None = None,
    ) -> None:
        """These requests fit these sections: each in a circuit of its own, or among the packets."""
        model, types = self.model, self._instance.types
        weights = dict(self._scenario(demand.rider for demand in demands))
        alike = defaultdict(list)
        for demand in demands:
            kinds = tuple(
                kind for kind in self._reach.types_alone[demand.rider] if sections.get(kind)
            )
            alike[weights[demand.rider], kinds].append(demand.share)
        circuits: dict[int, list[Linear]] = defaultdict(list)
        packets: dict[float, list[Linear]] = defaultdict(list)
        for group, ((weight, kinds), shares) in enumerate(alike.items()):
            ways = []
            for kind in (kind for kind in kinds if not types[kind].packet):
                ways.append(model.addVar(f"circuits[{name},{group},{kind}]"))
                circuits[kind].append(ways[-1])
            multiplexed = []
            for gbps in sorted({types[kind].gbps for kind in kinds if types[kind].packet}):
                multiplexed.append(model.addVar(f"packets[{name},{group},{gbps}]"))
                packets[gbps].append(weight * multiplexed[-1])
                model.addCons(
                    multiplexed[-1] <= len(shares) * self._packet_sections(sections, gbps),
                    f"packets_need_a_section[{name},{group},{gbps}]",
                )
            if held and multiplexed:
                model.addCons(
                    quicksum(multiplexed) <= len(shares) * held.switches_packets,
                    f"packets_need_a_switch[{name},{group}]",
                )
            model.addCons(
                quicksum(ways + multiplexed) >= quicksum(shares), f"carried[{name},{group}]"
            )
        for kind, riding in circuits.items():
            model.addCons(quicksum(riding) <= quicksum(sections[kind]), f"circuit[{name},{kind}]")
        for gbps, loads in packets.items():
            model.addCons(
                quicksum(loads) <= gbps * self._packet_sections(sections, gbps),
                f"capacity[{name},{gbps}]",
            )

    def _packet_sections(self, sections: dict[int, list[Linear]], gbps: float) -> Linear:
        types = self._instance.types
        return quicksum(
            count
            for kind, counts in sections.items()
            if types[kind].packet and types[kind].gbps == gbps
            for count in counts
        )

    def _scenario(self, riders: Iterable[int]) -> Iterator[tuple[int, float]]:
        """Each request's rate when the K that deviate most from each source peak. Every section
        holds this case too, since its own worst case is no lighter."""
        instance = self._instance
        peaking: Counter[int] = Counter()
        for rider in sorted(riders, key=lambda rider: -instance.requests[rider].deviation):
            request = instance.requests[rider]
            peaking[request.source] += 1
            at_peak = peaking[request.source] <= instance.peaks[request.source]
            yield rider, request.peak if at_peak else request.average

    def _trunks_hold_all_traffic(self) -> None:
        """Between two sites a request rides one trunk directly, or at least two."""
        instance = self._instance
        demands = [_Demand(rider, 2 - direct) for rider, direct in self._direct.items()]
        for rider, request in enumerate(instance.requests):
            for tower, side in ((request.source, SENDS), (request.target, RECEIVES)):
                site = self._far_end(rider, side)
                if tower in instance.towers and site not in instance.towers:
                    demands.append(_Demand(rider, 1 - self._homed.get((tower, side, site), 0)))
        trunks = _by_type()
        for site in self._reach.sites:
            for kind, counts in self._trunks[site, SENDS].items():
                trunks[kind] += counts
        self._hold("network", demands, trunks)


def _by_type() -> dict[int, list[Linear]]:
    return defaultdict(list)
