"""GNPy's workbooks and its JSON topologies."""

from typing import Any

from optimizers.core.errors import InputError
from waveplan.intake.formats.graphs import scalars
from waveplan.intake.headers import key_of
from waveplan.intake.layout import below_header, top_rows
from waveplan.intake.raw import Findings, Grid, RawTable, is_blank, quoted, some
from waveplan.intake.schema import ADD_DROP
from waveplan.intake.values import clean_text

_LINE_SITES = ("ILA", "FUSED")
# A line site has no add/drop, so no router and no baseband hotel either.
_SITE_COLUMNS = (ADD_DROP, "router", "can_host")
_ELEMENT_TYPES = (
    "Roadm", "Transceiver", "Fiber", "RamanFiber", "Edfa", "Multiband_amplifier", "Fused"
)  # fmt: skip
_KM_PER_UNIT = {"km": 1.0, "m": 1e-3}


def adapt_workbook(grids: list[Grid], findings: Findings) -> list[Grid | RawTable]:
    """A GNPy workbook's tables, with what its conventions mean; any other's grids as they are."""
    nodes = _sheet(grids, "nodes", "nodes", "City")
    links = _sheet(grids, "links", "links", "Node A")
    if not nodes or not links or "Node Z" not in links.cells:
        return [*grids]
    _mark_line_sites(nodes)
    _take_longer_direction(links)
    tables = [nodes, links]
    if services := _sheet(grids, "service", "demands", "route id"):
        if "path bandwidth" in services.cells:
            services.cells["path bandwidth (Gb/s)"] = services.cells.pop("path bandwidth")
        for end in services.cells.keys() & {"Source", "Destination"}:
            services.cells[end] = [clean_text(c).removeprefix("trx ") for c in services.cells[end]]
        tables.append(services)
    origins = [table.origin for table in tables]
    others = [grid for grid in grids if grid.origin not in origins]
    if equipment := [grid.origin for grid in others if grid.names[0] in ("Eqpt", "Roadms")]:
        findings.notes.append(f"GNPy's equipment is not read: {some(equipment)}.")
    return [*tables, *(grid for grid in others if grid.origin not in equipment)]


def read_json(file: str, document: dict[str, Any]) -> list[RawTable]:
    """ROADMs become nodes, and each chain of fibres and amplifiers between two becomes a link."""
    elements = {element["uid"]: element for element in document["elements"]}
    for uid, element in elements.items():
        kind = next((k for k in _ELEMENT_TYPES if key_of(k) == key_of(element["type"])), None)
        if kind is None:
            raise InputError(
                f"{file}: {quoted(uid)} has the type {quoted(element['type'])}, but it should be "
                f"one of {', '.join(_ELEMENT_TYPES)}."
            )
        element["type"] = kind
    onward: dict[str, list[str]] = {uid: [] for uid in elements}
    for connection in document["connections"]:
        tail, head = connection["from_node"], connection["to_node"]
        if unknown := [uid for uid in (tail, head) if uid not in elements]:
            raise InputError(
                f"{file}: a connection names {quoted(unknown[0])}, which is no element. Add it."
            )
        onward[tail].append(head)
    roadms = {uid for uid, element in elements.items() if element["type"] == "Roadm"}
    add_drop = {uid for roadm in roadms for uid in onward[roadm]}
    add_drop |= {uid for uid in elements if roadms.intersection(onward[uid])}
    sites = [
        uid
        for uid, element in elements.items()
        if uid in roadms or (element["type"] == "Transceiver" and uid not in add_drop)
    ]
    places = [elements[uid].get("metadata", {}).get("location", {}) for uid in sites]
    cities = [clean_text(place.get("city")) for place in places]
    names = cities if all(cities) and len(set(cities)) == len(cities) else sites
    name = dict(zip(sites, names, strict=True))
    nodes = [
        scalars({"node": name[uid], "lat": place.get("latitude"), "lon": place.get("longitude")})
        for uid, place in zip(sites, places, strict=True)
    ]
    links, passed = [], set()
    for site in sites:
        for uid in onward[site]:
            km = 0.0
            while uid not in name and elements[uid]["type"] != "Transceiver":
                if len(onward[uid]) != 1 or uid in passed:
                    raise InputError(
                        f"{file}: {quoted(uid)} is not on one line from a ROADM to a ROADM. "
                        "Give it one connection in and one out."
                    )
                passed.add(uid)
                km += _fibre_km(elements[uid])
                (uid,) = onward[uid]
            if uid in name:
                links.append({"source": name[site], "target": name[uid], "km": round(km, 6)})
    return [
        RawTable.from_records(file, "nodes", nodes),
        RawTable.from_records(file, "links", links, one_way=True),
    ]


def _fibre_km(element: dict[str, Any]) -> float:
    if "Fiber" not in element["type"]:
        return 0.0
    figures = element["params"]
    return float(figures["length"]) * _KM_PER_UNIT[figures.get("length_units", "km")]


def _sheet(grids: list[Grid], name: str, role: str, first_header: str) -> RawTable | None:
    for grid in (grid for grid in grids if key_of(grid.names[0]) == name):
        for index, row in top_rows(grid):
            if first_header in row:
                return below_header(grid, index, role)
    return None


def _mark_line_sites(nodes: RawTable) -> None:
    is_line_site = [clean_text(kind).upper() in _LINE_SITES for kind in nodes.cells.get("Type", ())]
    if any(is_line_site):
        for column in _SITE_COLUMNS:
            nodes.cells.setdefault(column, ["no" if each else "yes" for each in is_line_site])
        nodes.quiet = (*_SITE_COLUMNS, "Type")
        sites = [
            clean_text(c) for c, each in zip(nodes.cells["City"], is_line_site, strict=True) if each
        ]
        nodes.notes.append(
            f"{nodes.origin}: amplifier and splice sites are not add/drop nodes, so traffic only "
            f"passes through {some(sites, 10)}."
        )


def _take_longer_direction(links: RawTable) -> None:
    """The columns repeat for the way back, where an empty cell means the same as the way out."""
    east, west = links.cells.get("Distance (km)", []), links.cells.pop("Distance (km) #2", [])
    unequal = []
    for position, (out, back) in enumerate(zip(east, west, strict=False)):
        if is_blank(out):
            east[position] = back
        elif isinstance(out, int | float) and isinstance(back, int | float) and out != back:
            east[position] = max(out, back)
            unequal.append(f"row {links.numbers[position]} ({out:g} and {back:g} km)")
    links.quiet = tuple(header for header in links.cells if header.endswith(" #2"))
    if unequal:
        links.notes.append(
            f"{links.origin}: where the two directions differ, the longer is used: {some(unequal)}."
        )
