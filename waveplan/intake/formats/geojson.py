"""GeoJSON: points are nodes, and lines are links."""

from typing import Any

import numpy as np

from waveplan.intake.formats.graphs import scalars
from waveplan.intake.links import great_circle_km
from waveplan.intake.raw import RawTable, counted, is_blank
from waveplan.intake.schema import Schema, Shape
from waveplan.intake.values import clean_text

# A line that names no ends belongs to the points this near to them.
SNAP_KM = 1.0
Feature = tuple[dict[str, Any], list[list[float]]]


def read(layers: dict[str, Any], schema: Schema) -> list[RawTable]:
    """The network in these documents, by file name."""
    if "links" not in schema:
        return []
    file = " and ".join(layers)
    points: list[Feature] = []
    lines: list[Feature] = []
    for feature in (feature for layer in layers.values() for feature in layer["features"]):
        cells, geometry = scalars(feature.get("properties") or {}), feature.get("geometry") or {}
        shape, places = geometry.get("type"), geometry.get("coordinates", [])
        if shape in ("LineString", "MultiLineString"):
            path = places if shape == "LineString" else [p for part in places for p in part]
            lines.append((cells, [_place(each) for each in path]))
        elif shape in ("Point", "MultiPoint"):
            cells = cells if "id" not in feature else {"id": clean_text(feature["id"])} | cells
            points.append((cells, [_place(places if shape == "Point" else places[0])]))
        elif shape is None:
            is_link = "source" in schema["links"].matcher.assign(cells)
            (lines if is_link else points).append((cells, []))
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for _, path in points + lines for x, y in path)
    notes = (
        [] if on_earth else [f"{file}: the coordinates are not degrees, so they give no lengths."]
    )
    links = RawTable.from_records(file, "links", [cells for cells, _ in lines])
    headers = {c: header for c, (header, _) in schema["links"].matcher.assign(links.cells).items()}
    nodes = _node_table(file, points, schema["nodes"], on_earth)
    if lines and not {"source", "target"} <= headers.keys():
        nodes = _join_ends(file, nodes, points, lines, links, schema["nodes"], on_earth)
    if on_earth:
        _measure(links, headers.get("km"), lines)
    nodes.notes += notes
    return [table for table in (nodes, links) if table.numbers]


def _place(position: list[Any]) -> list[float]:
    return [float(position[0]), float(position[1])]


def _node_table(file: str, points: list[Feature], shape: Shape, on_earth: bool) -> RawTable:
    axes = ("lon", "lat") if on_earth else ("x", "y")
    records = [
        cells | (dict(zip(axes, path[0], strict=True)) if path else {}) for cells, path in points
    ]
    table = RawTable.from_records(file, "nodes", records)
    if "node" not in shape.matcher.assign(table.cells):
        table.cells["node"] = [f"N{number}" for number in table.numbers]
    return table


def _join_ends(
    file: str,
    nodes: RawTable,
    points: list[Feature],
    lines: list[Feature],
    links: RawTable,
    shape: Shape,
    on_earth: bool,
) -> RawTable:
    """Give each line the nodes at its two ends; without points, the ends themselves are nodes."""
    if not points:
        ends = dict.fromkeys(tuple(path[end]) for _, path in lines for end in (0, -1))
        points = [({}, [list(end)]) for end in ends]
        nodes = _node_table(file, points, shape, on_earth)
    names = nodes.cells[shape.matcher.assign(nodes.cells)["node"][0]]
    placed = [(name, path[0]) for name, (_, path) in zip(names, points, strict=True) if path]
    at = {tuple(place): name for name, place in placed}
    across, up = np.array([place for _, place in placed]).T
    for column, end in (("source", 0), ("target", -1)):
        links.cells[column] = []
        for position, (_, path) in enumerate(lines):
            x, y = path[end]
            if (x, y) not in at:
                km = (
                    great_circle_km(up, across, np.array(y), np.array(x))
                    if on_earth
                    else np.hypot(across - x, up - y) / 1000
                )
                at[x, y] = placed[int(km.argmin())][0]
                if km.min() > SNAP_KM:
                    links.faults.append(
                        f"{links.place(position)}: no point lies within {SNAP_KM:g} km of its "
                        f"end at {x:g}, {y:g}. Add one, or give the line a 'source' and a 'target'."
                    )
            links.cells[column].append(at[x, y])
    links.notes.append(f"{file}: each line joins the points nearest to its ends.")
    return nodes


def _measure(links: RawTable, header: str | None, lines: list[Feature]) -> None:
    """A line with no length is as long as it is drawn."""
    cells = links.cells.setdefault(header or "km", [None] * len(lines))
    unmeasured = [p for p, (_, path) in enumerate(lines) if is_blank(cells[p]) and len(path) > 1]
    for position in unmeasured:
        lon, lat = np.array(lines[position][1]).T
        km = great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]).sum()
        cells[position] = f"{km:.4f} km"
    if unmeasured:
        count = counted(len(unmeasured), "link")
        links.notes.append(f"{links.origin}: {count} with no length, measured along the line.")
