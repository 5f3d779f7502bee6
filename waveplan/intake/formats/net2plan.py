"""Net2Plan designs, in the early dialect (nodes counted from 0) and the layered one."""

from typing import TYPE_CHECKING, Any

from waveplan.intake.formats.sndlib import demand_table, place_nodes
from waveplan.intake.raw import RawTable, quoted

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def read(file: str, root: "Element") -> list[RawTable]:
    from sample_data.topologies import distinct_names

    elements = list(root.iter("node"))
    ids = [node.get("id", str(position)) for position, node in enumerate(elements)]
    labels = (
        node.get("name", "").strip() or f"N{i}" for node, i in zip(elements, ids, strict=True)
    )
    name = dict(zip(ids, distinct_names(labels), strict=True))
    nodes = [
        {"node": name[i], "x": node.get("xCoord"), "y": node.get("yCoord")} | _population(node)
        for node, i in zip(elements, ids, strict=True)
    ]

    def ends(element: "Element", source: str, target: str) -> dict[str, Any]:
        tail, head = element.attrib[source], element.attrib[target]
        return {"source": name.get(tail, tail), "target": name.get(head, head)}

    layers = root.findall("layer")
    # Fibres are the links of the lowest layer, which is the one that no other carries.
    carried = {each.get("upperLayerLinkId") for each in root.iter("layerCouplingDemand")}
    physical = [x for x in layers if not any(k.get("id") in carried for k in x.iter("link"))]
    layer = next((x for x in physical if x.find("link") is not None), layers[0] if layers else root)
    links = [
        ends(link, "originNodeId", "destinationNodeId")
        | {"km": link.get("lengthInKm", link.get("linkLengthInKm"))}
        for link in layer.iter("link")
    ]
    demands = [
        ends(demand, "ingressNodeId", "egressNodeId")
        | {"traffic": demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs"))}
        for demand in (*layer.iter("demand"), *layer.iter("demandEntry"))
    ]
    tables = [place_nodes(file, nodes)] if nodes else []
    if links:
        tables.append(RawTable.from_records(file, "links", links, one_way=True))
        if len(layers) > 1:
            tables[-1].notes.append(f"{file}: only the layer {quoted(layer.get('name'))} is read.")
    if demands:
        tables.append(demand_table(file, demands, layer.get("demandTrafficUnitsName", "")))
    return tables


def _population(node: "Element") -> dict[str, str]:
    attribute = node.find("attribute[@key='population']")
    people = node.get("population", "0") if attribute is None else attribute.get("value", "0")
    return {"population": people} if people.strip("0.") else {}
