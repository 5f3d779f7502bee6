"""Networks from the topohub package, as Waveplan's tables."""

from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
import topohub

from optimizers.core.errors import InputError, did_you_mean
from optimizers.core.tables import Frames

COLLECTIONS = {
    "sndlib": "SNDlib",
    "topozoo": "Topology Zoo",
    "backbone": "Continental backbones (synthetic)",
    "caida": "CAIDA autonomous systems",
    "gabriel": "Gabriel graphs (synthetic)",
}


@cache
def library_networks() -> tuple[str, ...]:
    """The key of every network, such as `sndlib/polska`."""
    folder = Path(str(files("topohub"))) / "data"
    keys = (path.relative_to(folder).with_suffix("") for path in folder.rglob("*.json"))
    return tuple(sorted((key.as_posix() for key in keys), key=_in_natural_order))


def topohub_network(key: str) -> Frames:
    """The `nodes` and `links` of a network such as `sndlib/polska`."""
    topology = _topology(key)
    name = _node_names(topology)
    places = [node["pos"] for node in topology["nodes"]]
    is_planar = key.startswith("gabriel/")
    is_drawing = key.startswith("sndlib/") and not looks_geographic(places)
    across, up = ([place[axis] for place in places] for axis in (0, 1))
    position = {"x": across, "y": up} if is_planar or is_drawing else {"lat": up, "lon": across}
    links = pd.DataFrame(
        [(name[e["source"]], name[e["target"]], round(e["dist"], 1)) for e in topology["edges"]],
        columns=["source", "target", "km"],
    )
    return {
        "nodes": pd.DataFrame({"node": list(name.values())} | position),
        # topohub measures a drawing's pixels as if they were degrees.
        "links": links.drop(columns="km") if is_drawing else links,
    }


def topohub_traffic(key: str) -> pd.DataFrame:
    """The demands published with a network, if any. topohub gives no unit for `traffic`."""
    topology = _topology(key)
    name = _node_names(topology)
    rows = [
        (name[source], name[target], amount)
        for source, amounts in topology["graph"].get("demands", {}).items()
        for target, amount in amounts.items()
    ]
    return pd.DataFrame(rows, columns=["source", "target", "traffic"])


def looks_geographic(places: Sequence[Sequence[float]]) -> bool:
    """Whether (x, y) pairs are longitudes and latitudes; drawings have large or whole numbers."""
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for x, y in places)
    return on_earth and any(x % 1 or y % 1 for x, y in places)


def distinct_names(labels: Iterable[str]) -> list[str]:
    """The labels, with a repeated one numbered: `Paris`, `Paris (2)`."""
    names = list(labels)
    taken = set(names)
    uses: dict[str, int] = {}
    for position, label in enumerate(names):
        uses[label] = uses.get(label, 0) + 1
        if uses[label] > 1:
            while f"{label} ({uses[label]})" in taken:
                uses[label] += 1
            names[position] = f"{label} ({uses[label]})"
            taken.add(names[position])
    return names


def _topology(key: str) -> dict[str, Any]:
    if key not in library_networks():
        alike = [known for known in library_networks() if key.casefold() in known.casefold()]
        raise InputError(
            f"The library has no network '{key}'; `waveplan networks` lists them."
            + (f" Did you mean '{alike[0]}'?" if alike else did_you_mean(key, library_networks()))
        )
    return topohub.get(key)


def _node_names(topology: dict[str, Any]) -> dict[Any, str]:
    nodes = topology["nodes"]
    labels = (str(node.get("name") or "").strip() or f"N{node['id']}" for node in nodes)
    return dict(zip((node["id"] for node in nodes), distinct_names(labels), strict=True))


def _in_natural_order(key: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part.casefold() for part in key.split("/")]
