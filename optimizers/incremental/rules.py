"""Reads one period of a written network and tests its physics, for plans and for today's network.

The methods use none of this.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from optimizers.core.errors import did_you_mean
from optimizers.core.network import Network
from optimizers.core.routes import BadRoute, read_route, split_steps
from optimizers.core.tables import Table, Tables
from optimizers.incremental.equipment import TYPED_ITEMS, Catalogue, Item
from optimizers.incremental.plan import IpRoute, Lightpath, Option
from optimizers.incremental.tables import (
    EquipmentRow,
    IpFlowRow,
    LightpathRow,
)
from optimizers.incremental.timeline import Pair, pair_of

# Forecasts are rounded to 1 Mb/s, so smaller differences mean nothing.
GBPS_TOLERANCE = 1e-3
KM_TOLERANCE = 1e-6


class BadRow(ValueError):
    """A row that describes nothing this network can have; the message says why."""


def rows_by_period(tables: Tables, table: Table[Any]) -> dict[int, dict[str, Any]]:
    """Each period's rows, under the place where they are written."""
    grouped: dict[int, dict[str, Any]] = defaultdict(dict)
    for number, row in tables.numbered(table).items():
        grouped[row.period][tables.place(table, number)] = row
    return grouped


@dataclass
class Reader:
    """Turns rows into lightpaths, flows and items. What cannot be read goes to `faults`."""

    network: Network
    routers: frozenset[int]
    catalogue: Catalogue
    slots: int
    faults: list[str] = field(default_factory=list)
    _known: dict[tuple[Any, ...], Lightpath] = field(default_factory=dict)

    def lightpaths(self, rows: Mapping[str, LightpathRow]) -> dict[str, Lightpath]:
        found: dict[str, Lightpath] = {}
        for place, row in rows.items():
            # Most lightpaths are written again, unchanged, in every later period.
            text = tuple(cell for name, cell in vars(row).items() if name != "period")
            try:
                if row.lightpath in found:
                    raise BadRow("its id is used twice in one period")
                if text not in self._known:
                    self._known[text] = self._lightpath(row)
                found[row.lightpath] = self._known[text]
            except (BadRow, BadRoute) as cause:
                self.faults.append(f"{place}: lightpath {row.lightpath}: {_sentence(cause)}")
        return found

    def flows(self, rows: Mapping[str, IpFlowRow]) -> dict[IpRoute, float]:
        found: dict[IpRoute, float] = defaultdict(float)
        for place, row in rows.items():
            try:
                routers = self._nodes(row.ip_route)
                if len(routers) < 2 or len(set(routers)) < len(routers):
                    raise BadRow("an IP route needs two or more routers, none of them twice")
                self._require_routers(routers)
                found[routers if routers[0] < routers[-1] else routers[::-1]] += row.gbps
            except BadRow as cause:
                self.faults.append(f"{place}: {_sentence(cause)}")
        return dict(found)

    def item(self, place: str, row: EquipmentRow) -> Item | None:
        try:
            if row.item == "extra_fibre":
                if row.link not in self.network.link_number:
                    raise BadRow(f"an extra fibre needs a link, and '{row.link}' is not one")
                return Item(row.item, self.network.link_number[row.link])
            node = self._node(row.node)
            if row.item != "regenerator":
                self._require_routers([node])
            if row.item not in TYPED_ITEMS:
                return Item(row.item, node)
            if row.transponder not in self.catalogue.types:
                raise BadRow(f"the catalogue has no transponder type '{row.transponder}'")
            return Item(row.item, node, row.transponder)
        except BadRow as cause:
            self.faults.append(f"{place}: {_sentence(cause)}")
            return None

    def _lightpath(self, row: LightpathRow) -> Lightpath:
        tuning = self.catalogue.tunings.get((row.transponder, row.gbps))
        if tuning is None:
            raise BadRow(f"the catalogue has no {row.gbps:g} Gb/s tuple for '{row.transponder}'")
        if row.slots not in (None, tuning.slots):
            raise BadRow(f"its tuple is {tuning.slots} slots wide, not {row.slots}")
        route = read_route(self.network, row.route, row.links)
        if not route.links:
            raise BadRow("the route has no link")
        self._require_routers([route.nodes[0], route.nodes[-1]])
        sites = self._nodes(row.regenerators)
        if sites != tuple(node for node in route.nodes[1:-1] if node in sites):
            raise BadRow("its regenerators must be inner nodes of its route, in route order")
        firsts = _whole_numbers(row.first_slots, len(sites) + 1, "first_slots", least=0)
        fibres = (1,) * route.hops
        if row.fibres:
            fibres = _whole_numbers(row.fibres, route.hops, "fibres", least=1)
        if max(firsts) + tuning.slots > self.slots:
            raise BadRow(f"it runs past the fibre's {self.slots} slots")
        option = Option(route, tuning, sites)
        for links in option.stretches():
            km = sum(self.network.links[link].km or 0.0 for link in links)
            if km > tuning.reach_km + KM_TOLERANCE:
                raise BadRow(
                    f"it runs {km:,.0f} km unregenerated, beyond its reach of "
                    f"{tuning.reach_km:,.0f} km"
                )
        if route.nodes[0] < route.nodes[-1]:
            return Lightpath(option, firsts, fibres)
        return Lightpath(Option(route.reversed(), tuning, sites[::-1]), firsts[::-1], fibres[::-1])

    def _nodes(self, text: str) -> tuple[int, ...]:
        return tuple(map(self._node, split_steps(text, self.network.node_number)))

    def _node(self, name: str) -> int:
        if name not in self.network.node_number:
            raise BadRow(f"'{name}' is not a node.{did_you_mean(name, self.network.nodes)}")
        return self.network.node_number[name]

    def _require_routers(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if node not in self.routers:
                raise BadRow(f"{self.network.nodes[node]} has no router")


def _sentence(cause: Exception) -> str:
    return str(cause) if str(cause).endswith((".", "?")) else f"{cause}."


def _whole_numbers(text: str, count: int, column: str, least: int) -> tuple[int, ...]:
    try:
        numbers = [float(part) for part in text.split(">")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(n.is_integer() and least <= n <= 1e6 for n in numbers):
        wanted = "a whole number" if count == 1 else f"{count} whole numbers, joined by ' > ',"
        raise BadRow(f"{column} is '{text}', but it needs {wanted} from {least}")
    return tuple(map(int, numbers))


def slot_clashes(network: Network, lightpaths: Mapping[str, Lightpath]) -> Iterator[str]:
    bands = defaultdict(list)
    for name, lightpath in lightpaths.items():
        for link, fibre, first in lightpath.channels():
            bands[link, fibre].append((first, first + lightpath.option.tuning.slots, name))
    for (link, fibre), found in bands.items():
        for (_, end, lower), (start, _, upper) in pairwise(sorted(found)):
            if start < end:
                yield (
                    f"lightpaths {lower} and {upper} both use slot {start} of fibre {fibre} "
                    f"on link {network.links[link].name}."
                )


def capacities(lightpaths: Mapping[str, Lightpath]) -> dict[Pair, float]:
    gbps: dict[Pair, float] = defaultdict(float)
    for lightpath in lightpaths.values():
        gbps[lightpath.option.ends] += lightpath.option.tuning.gbps
    return gbps


def loads(flows: Mapping[IpRoute, float]) -> dict[Pair, float]:
    gbps: dict[Pair, float] = defaultdict(float)
    for routers, rate in flows.items():
        for hop in pairwise(routers):
            gbps[pair_of(*hop)] += rate
    return gbps


def overloads(
    network: Network, lightpaths: Mapping[str, Lightpath], flows: Mapping[IpRoute, float]
) -> Iterator[str]:
    capacity = capacities(lightpaths)
    for (one, other), load in loads(flows).items():
        if load > capacity[one, other] + GBPS_TOLERANCE:
            yield (
                f"IP flows put {load:,.3f} Gb/s between {network.nodes[one]} and "
                f"{network.nodes[other]}, whose lightpaths carry {capacity[one, other]:,g} Gb/s."
            )


def in_use(lightpaths: Mapping[str, Lightpath]) -> Counter[Item]:
    """The transponders, regenerators and extra fibres that these lightpaths need."""
    used: Counter[Item] = Counter()
    for option, _, fibres in lightpaths.values():
        kind = option.tuning.transponder
        used.update(Item("transponder", node, kind) for node in option.ends)
        used.update(Item("regenerator", node, kind) for node in option.regenerators)
        for link, fibre in zip(option.route.links, fibres, strict=True):
            if fibre > 1:
                item = Item("extra_fibre", link)
                used[item] = max(used[item], fibre - 1)
    return used


def with_housing(catalogue: Catalogue, equipment: Counter[Item]) -> Counter[Item]:
    """This equipment, and enough cards for its transponders, chassis for those, then fabrics."""
    housed = Counter(equipment)
    for inner, outer in pairwise(("transponder", "line_card", "chassis", "fabric")):
        filling: Counter[Item] = Counter()
        for item, count in housed.items():
            if item.kind == inner:
                kind = item.transponder if outer == "line_card" else ""
                filling[Item(outer, item.place, kind)] += count
        for item, count in filling.items():
            housed[item] = max(housed[item], math.ceil(count / _room(catalogue, item)))
    return housed


def _room(catalogue: Catalogue, item: Item) -> int:
    if item.kind == "line_card":
        return catalogue.types[item.transponder].card_ports
    return catalogue.cards_per_chassis if item.kind == "chassis" else catalogue.chassis_per_fabric
