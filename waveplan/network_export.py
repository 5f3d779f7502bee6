"""A network as Waveplan's CSV files, GraphML or GeoJSON. Each reads back unchanged."""

import json
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from optimizers.core.errors import InputError
from waveplan.inputs import Inputs
from waveplan.intake.cells import csv_bytes

FORMATS = ("csv", "graphml", "geojson")
_GRAPHML_TYPES = {"b": "boolean", "i": "long", "f": "double"}


def export_network(inputs: Inputs, format: str) -> dict[str, bytes]:
    """Files by name. CSV holds every table; the other formats hold the nodes and links."""
    if format == "csv":
        return {f"{name}.csv": csv_bytes(frame) for name, frame in inputs.tables.items()}
    if format == "graphml":
        return {"network.graphml": _graphml(inputs)}
    if format == "geojson":
        return {"network.geojson": _geojson(inputs)}
    raise InputError(f"'{format}' is not an export format; choose from {', '.join(FORMATS)}.")


def _graphml(inputs: Inputs) -> bytes:
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="undirected")
    for tag, frame, attributes in (
        ("node", inputs.nodes, {"id": "node"}),
        ("edge", inputs.links, {"id": "link", "source": "source", "target": "target"}),
    ):
        others = [column for column in frame if column not in attributes.values()]
        keys = {column: f"{tag}{number}" for number, column in enumerate(others)}
        for column, key in keys.items():
            kind = _GRAPHML_TYPES.get(frame[column].dtype.kind, "string")
            declared = {"id": key, "for": tag, "attr.name": column, "attr.type": kind}
            ElementTree.SubElement(root, "key", declared)
        for row in _filled_cells(frame):
            named = {name: row.pop(column) for name, column in attributes.items()}
            element = ElementTree.SubElement(graph, tag, named)
            for column, cell in row.items():
                text = json.dumps(cell) if isinstance(cell, bool) else str(cell)
                ElementTree.SubElement(element, "data", key=keys[column]).text = text
    root.append(graph)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _geojson(inputs: Inputs) -> bytes:
    features, places = [], {}
    for node in _filled_cells(inputs.nodes):
        if "lat" in node and "lon" in node:
            places[node["node"]] = [node.pop("lon"), node.pop("lat")]
        features.append(_feature("Point", places.get(node["node"]), node))
    for link in _filled_cells(inputs.links):
        ends = [places.get(link["source"]), places.get(link["target"])]
        features.append(_feature("LineString", ends if all(ends) else None, link))
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def _feature(shape: str, coordinates: list[Any] | None, cells: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": cells}


def _filled_cells(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows = frame.to_dict("records")
    return [{column: cell for column, cell in row.items() if pd.notna(cell)} for row in rows]
