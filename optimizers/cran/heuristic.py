"""Closes hotels one at a time while every site can still be routed."""

import networkx as nx

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.core.routes import Route
from optimizers.cran.instance import Instance
from optimizers.cran.tables import ASSIGNMENTS


def solve(instance: Instance, control: Control) -> Outcome:
    network, settings = instance.network, instance.settings
    graph = nx.Graph((link.source, link.target) for link in network.links)
    hops = dict(nx.all_pairs_shortest_path_length(graph))

    def assign(hotels: set[int]) -> list[dict[str, str]] | None:
        rows, load = [], [0] * len(network.links)
        for site in instance.sites:
            row = {"node": network.nodes[site]}
            nearest = sorted(sorted(hotels), key=hops[site].__getitem__)[:2]
            for role, hotel in zip(("primary", "backup"), nearest, strict=True):
                at, links = site, []
                while at != hotel:
                    at, link = min(network.neighbours[at], key=lambda step: hops[hotel][step[0]])
                    links.append(link)
                    load[link] += instance.rrus[site]
                route = Route.along(network, site, links)
                if route.hops > settings.max_hops or route.km(network) > (settings.max_km or 1e18):
                    return None
                row |= {role: network.nodes[hotel], f"{role}_route": route.node_text(network)}
            rows.append(row)
        return rows if max(load) <= settings.wavelengths else None

    hotels = {node for node, allowed in enumerate(instance.can_host) if allowed}
    for hotel in sorted(hotels, key=graph.degree):
        if len(hotels) > 2 and not control.should_stop and assign(hotels - {hotel}):
            hotels.remove(hotel)
    rows = assign(hotels)
    return Outcome({"assignments": ASSIGNMENTS.frame(rows)} if rows else None, 2 * settings.beta)
