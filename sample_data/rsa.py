"""Samples for routing and spectrum assignment: real networks, synthetic traffic."""

from optimizers.core.tables import Frames
from sample_data.gravity import gravity_demands
from sample_data.sample import Sample
from sample_data.topologies import topohub_network
from sample_data.traffic import random_demands


def with_uniform_traffic(topology: str, count: int, seed: int) -> Frames:
    tables = topohub_network(topology)
    return tables | {"demands": random_demands(tables["nodes"]["node"].tolist(), count, seed)}


def with_gravity_traffic(topology: str, count: int, seed: int) -> Frames:
    tables = topohub_network(topology)
    return tables | {"demands": gravity_demands(tables["nodes"], tables["links"], count, seed)}


def gabriel_network(nodes: int, demands: int) -> Frames:
    """One of topohub's synthetic Gabriel graphs, which lie on a plane, with uniform traffic."""
    tables = with_uniform_traffic(f"gabriel/{nodes}/0", demands, seed=1)
    return tables | {"nodes": tables["nodes"].rename(columns={"lon": "x", "lat": "y"})}


SAMPLES = (
    Sample(
        "rsa-europe",
        "Europe, overloaded",
        "SNDlib's 28-city European network with 600 synthetic gravity-model demands and a band "
        "of 160 slots: more traffic than fits.",
        lambda: with_gravity_traffic("sndlib/nobel-eu", 600, seed=1),
        {"slots": 160},
    ),
    Sample(
        "rsa-germany",
        "Germany, light load",
        "SNDlib's 50-city German network with 400 synthetic uniform demands. All of them fit, so "
        "the question is how little spectrum they need.",
        lambda: with_uniform_traffic("sndlib/germany50", 400, seed=2),
        {"objective": "spectrum"},
    ),
    Sample(
        "rsa-poland",
        "Poland, small",
        "SNDlib's 12-city Polish network with 30 synthetic uniform demands and a band of 16 "
        "slots: small enough for the exact method.",
        lambda: with_uniform_traffic("sndlib/polska", 30, seed=3),
        {"slots": 16},
    ),
)
