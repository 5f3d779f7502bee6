"""Synthetic backhaul networks, on the base-station rates of Mathew et al. (2015), Table IV."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd

from optimizers.core.tables import Frames
from sample_data.sample import Sample

# Table IV: (average, peak) in Gb/s. Its 1 and 2.5 Gb/s rows have the same figures.
E1, FAST, GIGABIT, TEN_GIGABIT = (0.001, 0.004), (0.04, 0.1), (0.5, 1.0), (1.0, 10.0)
_STATION_MIX = {E1: 0.15, FAST: 0.45, GIGABIT: 0.4}
_KM_PER_DEGREE = 111.2
_FIBRE_PER_AIR_KM = 1.2
_ACCESS_SPAN_KM = 3.5
_REGION_CENTRE = (21.0, 78.0)

Place = tuple[float, float]
Request = tuple[str, str, float, float]


def _frames(
    places: dict[str, Place],
    towers: Sequence[str],
    links: Sequence[tuple[str, str]],
    requests: Sequence[Request],
) -> Frames:
    def fibre_km(one: str, other: str) -> float:
        north, east = np.subtract(places[one], places[other])
        air = np.hypot(north, east * np.cos(np.radians(places[one][0]))) * _KM_PER_DEGREE
        return round(float(air) * _FIBRE_PER_AIR_KM, 1)

    nodes = pd.DataFrame(
        [(name, *place) for name, place in places.items()], columns=["node", "lat", "lon"]
    ).round(4)
    demands = pd.DataFrame(requests, columns=["source", "target", "gbps", "peak_gbps"])
    demands.insert(0, "demand", [f"D{number + 1}" for number in range(len(demands))])
    return {
        "nodes": nodes.assign(tower=nodes["node"].isin(towers)),
        "links": pd.DataFrame(
            [(*ends, fibre_km(*ends)) for ends in links], columns=["source", "target", "km"]
        ),
        "demands": demands,
    }


def western_ghats() -> Frames:
    """Five towers and five sites between Mumbai, Pune and Nashik.

    Some towers are bursty and close to 1 Gb/s, so that K decides their port rate.
    """
    places = {
        "Mumbai": (19.08, 72.88),
        "Kalyan": (19.24, 73.13),
        "Panvel": (18.99, 73.12),
        "Pune": (18.52, 73.86),
        "Nashik": (20.0, 73.79),
        "Lonavala": (18.75, 73.41),
        "Igatpuri": (19.7, 73.56),
        "Sangamner": (19.57, 74.21),
        "Junnar": (19.21, 73.88),
        "Chakan": (18.76, 73.86),
    }
    ring = "Mumbai Panvel Lonavala Pune Chakan Junnar Sangamner Nashik Igatpuri Kalyan Mumbai"
    links = [*pairwise(ring.split()), ("Kalyan", "Panvel"), ("Kalyan", "Junnar")]
    traffic = [
        ("Lonavala", "Pune", [(0.1, 0.35), (0.12, 0.35), (0.12, 0.3), (0.14, 0.35)]),
        ("Chakan", "Pune", [(0.15, 0.45), (0.15, 0.4), (0.12, 0.35), (0.18, 0.4)]),
        ("Junnar", "Pune", [(0.1, 0.4)]),
        ("Junnar", "Nashik", [GIGABIT]),
        ("Sangamner", "Nashik", [GIGABIT]),
        ("Igatpuri", "Nashik", [FAST]),
        ("Igatpuri", "Mumbai", [FAST]),
        ("Pune", "Mumbai", [TEN_GIGABIT, GIGABIT, GIGABIT]),
        ("Nashik", "Mumbai", [GIGABIT, GIGABIT, GIGABIT]),
        ("Mumbai", "Pune", [TEN_GIGABIT, GIGABIT]),
        ("Mumbai", "Nashik", [GIGABIT, GIGABIT]),
        ("Kalyan", "Mumbai", [GIGABIT, FAST]),
        ("Kalyan", "Pune", [FAST]),
        ("Panvel", "Mumbai", [TEN_GIGABIT, GIGABIT]),
        ("Panvel", "Nashik", [FAST]),
        ("Pune", "Lonavala", [GIGABIT]),
    ]
    requests = [(source, target, *rate) for source, target, rates in traffic for rate in rates]
    return _frames(places, list(places)[5:], links, requests)


def tiered_network(
    cores: int, metro_ring: int, towers: int, switching_centres: int, radius_km: float, seed: int
) -> Frames:
    """A core mesh; a metro ring of `metro_ring` more sites at each core; access rings of towers."""
    random = np.random.default_rng(seed)
    # A sunflower spiral spreads the cores evenly over the region.
    turns = np.arange(cores)
    spiral = radius_km * np.sqrt((turns + 0.5) / cores) * np.exp(2.4j * turns)
    core = {f"Core {number + 1}": complex(point) for number, point in enumerate(spiral)}
    points, links = dict(core), _core_mesh(core)

    def add_ring(anchor: str, names: list[str], span_km: float, heading: complex) -> None:
        size = len(names) + 1
        radius = span_km / (2 * np.sin(np.pi / size)) * heading / abs(heading)
        for step, name in enumerate(names, 1):
            angle = 2 * np.pi * (step + random.uniform(-0.25, 0.25)) / size
            points[name] = points[anchor] + radius * (1 - np.exp(1j * angle))
        links.extend(pairwise([anchor, *names, anchor] if size > 2 else [anchor, *names]))

    metro: dict[str, complex] = {}
    for number, name in enumerate(core, 1):
        ring = [f"Metro {number}.{step + 1}" for step in range(metro_ring)]
        add_ring(name, ring, 25.0, np.exp(2j * np.pi * random.random()))
        middle = complex(np.mean([points[site] for site in ring]))
        metro |= {site: points[site] - middle for site in ring}
    cell_sites = []
    for (site, outward), share in zip(
        metro.items(), np.array_split(np.arange(towers), len(metro)), strict=True
    ):
        ring = [f"Tower {site.split()[1]}.{step + 1}" for step in range(len(share))]
        if ring:
            add_ring(site, ring, _ACCESS_SPAN_KM, outward)
        cell_sites += ring
    spread = np.linspace(0, len(metro) - 1, switching_centres - cores).astype(int)
    centres = [*core, *(list(metro)[position] for position in spread)]
    gateways = list(core)[: max(1, switching_centres // 5)]
    requests = [
        *_mobile_requests(random, points, cell_sites, centres),
        *_gateway_requests(points, centres, gateways),
        *_enterprise_requests(random, list(metro), list(core)),
    ]
    lat, lon = _REGION_CENTRE
    east_km = _KM_PER_DEGREE * np.cos(np.radians(lat))
    places = {n: (lat + p.imag / _KM_PER_DEGREE, lon + p.real / east_km) for n, p in points.items()}
    return _frames(places, cell_sites, links, requests)


def _core_mesh(core: dict[str, complex]) -> list[tuple[str, str]]:
    """A spanning tree, then the shortest links that keep every core's degree within five."""
    everything = nx.Graph()
    everything.add_weighted_edges_from(
        (one, other, abs(core[one] - core[other])) for one, other in combinations(core, 2)
    )
    mesh = nx.minimum_spanning_tree(everything)
    for one, other, _ in sorted(everything.edges(data="weight"), key=lambda edge: edge[2]):
        if mesh.number_of_edges() < 2 * len(core) and max(mesh.degree[one], mesh.degree[other]) < 5:
            mesh.add_edge(one, other)
    return list(mesh.edges)


def _nearest(points: dict[str, complex], place: str, among: list[str]) -> list[str]:
    return sorted(among, key=lambda other: abs(points[other] - points[place]))


def _mobile_requests(
    random: np.random.Generator, points: dict[str, complex], towers: list[str], centres: list[str]
) -> list[Request]:
    """One to four base stations a tower, both ways; one in four uses the second-nearest centre."""
    requests: list[Request] = []
    rates, shares = list(_STATION_MIX), list(_STATION_MIX.values())
    for tower in towers:
        near = _nearest(points, tower, centres)
        for pick in random.choice(len(rates), random.integers(1, 5), p=shares):
            centre = near[int(random.random() < 0.25)]
            average, peak = rates[int(pick)]
            requests += [(tower, centre, average, peak), (centre, tower, average, peak)]
    return requests


def _gateway_requests(
    points: dict[str, complex], centres: list[str], gateways: list[str]
) -> list[Request]:
    return [
        (*ends, *rate)
        for centre in centres
        if centre not in gateways
        for gateway in _nearest(points, centre, gateways)[:1]
        for ends in ((centre, gateway), (gateway, centre))
        for rate in (TEN_GIGABIT, GIGABIT, GIGABIT)
    ]


def _enterprise_requests(
    random: np.random.Generator, metro: list[str], core: list[str]
) -> list[Request]:
    """Two leased lines from every metro site to data centres in the core."""
    return [
        (site, core[random.integers(len(core))], *(GIGABIT if random.random() < 0.5 else FAST))
        for site in metro
        for _ in range(2)
    ]


SAMPLES = (
    Sample(
        "backhaul-small",
        "Western Ghats, 10 nodes",
        "Five towers and five sites in real towns, with synthetic fibre and 30 synthetic requests. "
        "Small enough to prove the optimum.",
        western_ghats,
    ),
    Sample(
        "backhaul-60",
        "Regional network, 60 nodes",
        "Synthetic: 4 core sites, 16 metro sites on rings and 40 towers, with mobile, gateway and "
        "enterprise traffic.",
        partial(tiered_network, 4, 4, 40, 6, 110.0, seed=60),
    ),
    Sample(
        "backhaul-2000",
        "National network, 2,000 nodes",
        "Synthetic: a core mesh of 16 sites across 600 km, 128 metro sites on rings and 1,856 "
        "towers on access rings, served by 50 switching centres and 10 gateways.",
        partial(tiered_network, 16, 8, 1856, 50, 270.0, seed=2000),
    ),
)
