"""General graph formats: GraphML, GML and NetworkX's node-link JSON.

networkx's own readers refuse the parallel edges and repeated labels of real files, and lose the
order of the edges.
"""

import html
import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from optimizers.core.errors import InputError
from waveplan.intake.raw import RawTable, as_text, counted, quoted, some
from waveplan.intake.values import clean_text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

Attributes = dict[str, Any]
_NAMES = ("node", "label", "name", "Label", "Name")
_GML_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"')


def read_graphml(file: str, root: "Element") -> list[RawTable]:
    keys = {key.get("id"): key for key in root.iter("key")}

    def attributes(element: "Element") -> Attributes:
        found: Attributes = {
            key.get("attr.name", ""): key.findtext("default")
            for key in keys.values()
            if key.get("for") in (element.tag, "all") and key.find("default") is not None
        }
        for data in element.findall("data"):
            key = keys.get(data.get("key"))
            if len(data):  # yEd's drawing
                geometry = data.find(".//Geometry")
                found["label"] = data.findtext(".//NodeLabel")
                if geometry is not None:
                    found |= {"x": geometry.get("x"), "y": -float(geometry.get("y", 0))}
            else:
                name = key.get("attr.name") if key is not None else None
                found[name or data.get("key", "")] = data.text
        return found | element.attrib

    graph = root.find("graph")
    if graph is None:
        raise InputError(f"{file} has no <graph>. Export it again.")
    nodes, edges = ([attributes(each) for each in graph.iter(tag)] for tag in ("node", "edge"))
    return graph_tables(file, nodes, edges, graph.get("edgedefault") == "directed")


def read_gml(file: str, text: str) -> list[RawTable]:
    tokens = (token for token in _GML_TOKEN.findall(text) if not token.startswith("#"))
    graph = dict(_gml_list(tokens, is_top=True))["graph"]

    def attributes(pairs: list[tuple[str, Any]]) -> Attributes:
        found = dict(pairs)
        drawing = dict(found.pop("graphics", ()))
        return {axis: drawing[axis] for axis in "xy" if axis in drawing} | found

    nodes, edges = ([attributes(v) for key, v in graph if key == tag] for tag in ("node", "edge"))
    return graph_tables(file, nodes, edges, dict(graph).get("directed") == "1")


def read_node_link(file: str, document: dict[str, Any]) -> list[RawTable]:
    from sample_data.topologies import looks_geographic

    nodes = [dict(node) for node in document["nodes"]]
    edges = [dict(edge) for edge in document["edges" if "edges" in document else "links"]]
    placed = [node for node in nodes if node.get("pos")]
    places = [(float(node["pos"][0]), float(node["pos"][1])) for node in placed]
    axes = ("lon", "lat") if looks_geographic(places) else ("x", "y")
    for node in placed:
        node |= dict(zip(axes, node.pop("pos"), strict=False))
    for position, node in enumerate(nodes):  # as D3 has it, links may count the nodes
        node.setdefault("id", position)
    tables = graph_tables(file, nodes, edges, document.get("directed"))
    if placed and "lat" in axes:
        tables[0].notes.append(f"{file}: 'pos' is read as longitude and latitude.")
    return tables


def graph_tables(
    file: str, nodes: list[Attributes], edges: list[Attributes], one_way: bool | None
) -> list[RawTable]:
    """Nodes named by their labels, and links between those names; edges refer to nodes by `id`."""
    from sample_data.topologies import distinct_names

    ids = [as_text(node.pop("id")) for node in nodes]
    if twice := [each for each, uses in Counter(ids).items() if uses > 1]:
        raise InputError(f"{file}: two nodes have the id {quoted(twice[0])}. Change one.")
    labels = [_take_label(node) or node_id for node, node_id in zip(nodes, ids, strict=True)]
    names = distinct_names(labels)
    name_of = dict(zip(ids, names, strict=True))
    for edge in edges:
        for end in edge.keys() & {"source", "target"}:
            edge[end] = name_of.get(as_text(edge[end]), as_text(edge[end]))
    records = [{"node": name} | node for name, node in zip(names, nodes, strict=True)]
    node_table = RawTable.from_records(file, "nodes", list(map(scalars, records)))
    if renamed := [name for name, label in zip(names, labels, strict=True) if name != label]:
        node_table.notes.append(
            f"{file}: {counted(len(renamed), 'node')} with a repeated label, kept separate as "
            f"{some(map(quoted, renamed))}."
        )
    links = RawTable.from_records(file, "links", list(map(scalars, edges)), one_way=one_way)
    links.quiet = ("key",)
    return [node_table, links] if nodes else [links]


def scalars(record: Attributes) -> Attributes:
    return {k: str(v) if isinstance(v, list | dict) else v for k, v in record.items()}


def _take_label(node: Attributes) -> str:
    key = next((key for key in _NAMES if clean_text(node.get(key))), None)
    return clean_text(node.pop(key)) if key else ""


def _gml_list(tokens: Iterator[str], is_top: bool = False) -> list[tuple[str, Any]]:
    pairs: list[tuple[str, Any]] = []
    for key in tokens:
        if key == "]" and not is_top:
            return pairs
        value = next(tokens, "]")
        if (not key[0].isalpha() and key[0] != "_") or value in ("]", '"'):
            raise ValueError(f"{quoted(key)} is not a key with a value")
        pairs.append((key, _gml_list(tokens) if value == "[" else html.unescape(value.strip('"'))))
    if not is_top:
        raise ValueError("a '[' is never closed")
    return pairs
