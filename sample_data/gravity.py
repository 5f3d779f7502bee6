"""Seeded synthetic traffic that favours large and nearby places."""

from collections.abc import Mapping

import networkx as nx
import numpy as np
import pandas as pd

from sample_data.traffic import RATE_MIX, random_demands

EARTH_RADIUS_KM = 6371.0
# Assumed where the inputs are silent: people per link at a node, and the length of a link.
PEOPLE_PER_LINK = 100_000
LINK_KM = 100.0


def gravity_demands(
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    count: int,
    seed: int,
    rates: Mapping[float, float] = RATE_MIX,
) -> pd.DataFrame:
    """`count` demands whose ends are drawn by `gravity_weights`."""
    return random_demands(nodes["node"].tolist(), count, seed, gravity_weights(nodes, links), rates)


def gravity_weights(nodes: pd.DataFrame, links: pd.DataFrame) -> np.ndarray:
    """log(10 + N(s) N(d) / D(s, d)) for each pair: (3.39) of Nguyen's thesis (Concordia, 2025).

    N is the nodes' `population` column, or where that is empty, in proportion to a node's links.
    D is the great-circle distance in km, or without coordinates the distance along the links.
    """
    degree = pd.concat([links["source"], links["target"]]).value_counts()
    assumed = nodes["node"].map(degree).fillna(0) * PEOPLE_PER_LINK
    people = _numbers(nodes, "population").fillna(assumed).clip(lower=0).to_numpy(float)
    return np.log(10 + np.outer(people, people) / np.maximum(_distances_km(nodes, links), 1.0))


def _distances_km(nodes: pd.DataFrame, links: pd.DataFrame) -> np.ndarray:
    lat, lon = (np.radians(_numbers(nodes, name).to_numpy(float)) for name in ("lat", "lon"))
    if not np.isnan(lat + lon).any():
        across = np.outer(np.cos(lat), np.cos(lat)) * np.cos(lon[:, None] - lon)
        cosine = np.outer(np.sin(lat), np.sin(lat)) + across
        return EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))
    graph = nx.MultiGraph()
    graph.add_nodes_from(nodes["node"])
    km = _numbers(links, "km").fillna(LINK_KM)
    graph.add_weighted_edges_from(zip(links["source"], links["target"], km, strict=True))
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    names = nodes["node"].tolist()
    return np.array([[lengths[tail].get(head, np.inf) for head in names] for tail in names])


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        return pd.Series(np.nan, index=table.index)
    return pd.to_numeric(table[column], errors="coerce")
