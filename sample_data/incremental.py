"""Samples for incremental planning: real networks, synthetic traffic."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from optimizers.core.tables import Frames
from sample_data.sample import Sample
from sample_data.topologies import topohub_network

EUROPEAN_ROUTERS = (
    "Amsterdam Barcelona Berlin Budapest Copenhagen Frankfurt London Milan Munich Paris Prague "
    "Rome Vienna Warsaw"
)
POLISH_HUBS = "Gdansk Krakow Poznan Warsaw Wroclaw"


def with_ip_traffic(
    topology: str, total_gbps: float, seed: int, routers: Collection[str] = ()
) -> Frames:
    """A demand between every two routers, in proportion to the product of their seeded sizes."""
    tables = topohub_network(topology)
    nodes = tables["nodes"]
    nodes["router"] = nodes["node"].isin(routers) if routers else True
    names = nodes.loc[nodes["router"], "node"].tolist()
    size = dict(zip(names, np.random.default_rng(seed).lognormal(0, 0.5, len(names)), strict=True))
    demands = pd.DataFrame(combinations(names, 2), columns=["source", "target"])
    shares = demands["source"].map(size) * demands["target"].map(size)
    return tables | {"demands": demands.assign(gbps=(total_gbps * shares / shares.sum()).round(1))}


SAMPLES = (
    Sample(
        "incremental-core",
        "Poland, a router in every city",
        "SNDlib's 12-city Polish network with 10 Tb/s of synthetic traffic that grows by about "
        "35 % a year for ten years, until the busiest fibres run out.",
        lambda: with_ip_traffic("sndlib/polska", 10_000, seed=1),
        {"growth": 0.35, "growth_model": "bands"},
    ),
    Sample(
        "incremental-transit",
        "Europe, with transit nodes",
        "SNDlib's 28-city European network, half of it optical transit nodes, with 6 Tb/s of "
        "synthetic traffic that grows by about 25 % a year. Long routes need regenerators.",
        lambda: with_ip_traffic("sndlib/nobel-eu", 6_000, 2, EUROPEAN_ROUTERS.split()),
        {"growth": 0.25, "growth_model": "bands"},
    ),
    Sample(
        "incremental-small",
        "Poland, five routers",
        "The Polish network with routers in five cities and 2 Tb/s of synthetic traffic, over "
        "five years: small enough for the exact method to prove every period.",
        lambda: with_ip_traffic("sndlib/polska", 2_000, 3, POLISH_HUBS.split()),
        {"horizon": 5},
    ),
)
