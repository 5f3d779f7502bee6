"""The network in one period, and a sequence of them as a plan's tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optimizers.core.network import Network
from optimizers.core.routes import STEP, Route
from optimizers.core.tables import Frames
from optimizers.incremental.equipment import Catalogue, Item, Tuning
from optimizers.incremental.tables import IP_FLOWS, LIGHTPATHS, PURCHASES
from optimizers.incremental.timeline import Pair, Period

# The routers that an IP flow passes, from its lower-numbered end.
IpRoute = tuple[int, ...]


class Option(NamedTuple):
    """A way to join two routers: the paper's path and tuple. It starts at the lower node."""

    route: Route
    tuning: Tuning
    regenerators: tuple[int, ...]

    @property
    def ends(self) -> Pair:
        return self.route.nodes[0], self.route.nodes[-1]

    def stretches(self) -> list[tuple[int, ...]]:
        """The links between one regenerator and the next."""
        cuts = [self.route.nodes.index(node) for node in self.regenerators]
        return [self.route.links[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]


class Lightpath(NamedTuple):
    """An option in the spectrum: a first slot for each stretch, a fibre (from 1) for each link."""

    option: Option
    first_slots: tuple[int, ...]
    fibres: tuple[int, ...]

    def channels(self) -> list[tuple[int, int, int]]:
        """(link, fibre, first slot) hop by hop."""
        stretches = zip(self.option.stretches(), self.first_slots, strict=True)
        firsts = [first for links, first in stretches for _ in links]
        return list(zip(self.option.route.links, self.fibres, firsts, strict=True))


@dataclass(frozen=True)
class NetworkState:
    lightpaths: dict[str, Lightpath] = field(default_factory=dict)
    flows: dict[IpRoute, float] = field(default_factory=dict)
    owned: Counter[Item] = field(default_factory=Counter)


def steps(parts: Iterable[object]) -> str:
    return STEP.join(map(str, parts))


def plan_frames(
    network: Network,
    catalogue: Catalogue,
    periods: Sequence[Period],
    states: Sequence[NetworkState],
) -> Frames:
    """`states` holds today's network, then one for each period."""
    lightpaths, flows, purchases = [], [], []
    cells: dict[Lightpath, dict[str, Any]] = {}
    for period, before, state in zip(periods, states[:-1], states[1:], strict=True):
        stamp = {"period": period.number}
        for name, lightpath in state.lightpaths.items():
            if lightpath not in cells:
                cells[lightpath] = _lightpath_cells(network, lightpath)
            lightpaths.append(stamp | {"lightpath": name} | cells[lightpath])
        for routers, gbps in sorted(state.flows.items(), key=lambda f: (f[0][0], f[0][-1], f[0])):
            route = steps(network.nodes[node] for node in routers)
            flows.append(stamp | {"ip_route": route, "gbps": gbps})
        for item, quantity in sorted((state.owned - before.owned).items()):
            price = catalogue.price(item) * period.price_factor
            money = {"unit_price": round(price, 6), "cost": round(price * quantity, 6)}
            purchases.append(stamp | item.cells(network) | {"quantity": quantity} | money)
    return {
        LIGHTPATHS.name: LIGHTPATHS.frame(lightpaths),
        IP_FLOWS.name: IP_FLOWS.frame(flows),
        PURCHASES.name: PURCHASES.frame(purchases),
    }


def _lightpath_cells(network: Network, lightpath: Lightpath) -> dict[str, Any]:
    route, tuning, regenerators = lightpath.option
    return {
        "transponder": tuning.transponder,
        "gbps": tuning.gbps,
        "route": route.node_text(network),
        "links": route.link_text(network),
        "regenerators": steps(network.nodes[node] for node in regenerators),
        "first_slots": steps(lightpath.first_slots),
        "fibres": steps(lightpath.fibres),
        "slots": tuning.slots,
        "km": round(route.km(network), 1),
    }
