"""Real networks from the topohub package, as Waveplan's tables."""

import pandas as pd
import topohub

from optimizers.core.tables import Frames


def topohub_network(key: str) -> Frames:
    """The `nodes` and `links` of a network such as `sndlib/polska`."""
    topology = topohub.get(key)
    name = {node["id"]: str(node["name"]) for node in topology["nodes"]}
    nodes = [(name[node["id"]], node["pos"][1], node["pos"][0]) for node in topology["nodes"]]
    links = [
        (name[edge["source"]], name[edge["target"]], round(edge["dist"], 1))
        for edge in topology["edges"]
    ]
    return {
        "nodes": pd.DataFrame(nodes, columns=["node", "lat", "lon"]),
        "links": pd.DataFrame(links, columns=["source", "target", "km"]),
    }
