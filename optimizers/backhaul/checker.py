"""Checks a backhaul plan from its tables alone, and prices it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from optimizers.backhaul.instance import SLACK, Instance, Request, SectionType
from optimizers.backhaul.tables import EQUIPMENT, JOURNEYS, LEGS, SECTIONS
from optimizers.core.result import Metrics, Verdict
from optimizers.core.routes import STEP, BadRoute, Route, read_route
from optimizers.core.tables import Frames, Tables

Held = Counter[tuple[int, str]]
# Looser than the methods' own slack, so that the order of a sum never decides a verdict.
_TOLERANCE = 10 * SLACK


@dataclass
class _Section:
    name: str
    kind: SectionType
    wavelength: int
    route: Route
    riders: list[Request] = field(default_factory=list)

    @property
    def start(self) -> int:
        return self.route.nodes[0]

    @property
    def end(self) -> int:
        return self.route.nodes[-1]


Chains = dict[Request, list[_Section]]


def check(instance: Instance, plan: Tables) -> Verdict:
    faults: list[str] = []
    by_name = _read_sections(instance, plan, faults)
    chains = _read_chains(instance, plan, by_name, faults)
    held = _read_equipment(instance, plan, faults)
    sections = [section for section in by_name.values() if section]
    faults += [
        *_requests_arrive(instance, chains),
        *_worst_case_fits(instance, sections),
        *_within_reach(instance, sections),
        *_wavelengths_are_free(instance, sections),
        *_degree_is_limited(instance, sections),
        *_towers_have_one_wavelength(instance, sections),
        *_one_packet_platform(instance, sections),
        *_ports_are_on_cards(instance, sections, held),
        *_channels_have_a_multiplexer(instance, sections, held),
    ]
    if faults:
        return Verdict(faults)
    tables = _report(instance, sections, chains, held)
    capex = float(tables[SECTIONS.name]["capex"].sum() + tables[EQUIPMENT.name]["capex"].sum())
    watts = sum(section.kind.watts for section in sections)
    opex = watts * instance.dollars_per_watt_year
    metrics: Metrics = {"capex": capex, "opex": opex, "power_kw": watts / 1000}
    metrics |= _usage(instance, sections, chains, held)
    return Verdict([], capex + instance.settings.years * opex, metrics, tables)


def _read_sections(
    instance: Instance, plan: Tables, faults: list[str]
) -> dict[str, _Section | None]:
    """Sections by name; None for one whose row makes no sense."""
    kinds = {(kind.technology, kind.gbps): kind for kind in instance.types}
    sections: dict[str, _Section | None] = {}
    for row in plan.rows(SECTIONS):
        if row.section in sections:
            faults.append(f"Section {row.section} is listed twice.")
            continue
        sections[row.section] = None
        try:
            route = read_route(instance.network, row.route, row.links)
        except BadRoute as cause:
            faults.append(f"Section {row.section}: {cause}.")
            continue
        if not route.links:
            faults.append(f"Section {row.section} ends where it starts.")
        elif row.technology not in instance.settings.technologies:
            faults.append(f"Section {row.section} uses {row.technology}, which is not allowed.")
        elif (row.technology, row.gbps) not in kinds:
            faults.append(f"Section {row.section}: {row.technology} has no {row.gbps:g} Gb/s port.")
        else:
            kind = kinds[row.technology, row.gbps]
            sections[row.section] = _Section(row.section, kind, row.wavelength, route)
    return sections


def _read_chains(
    instance: Instance, plan: Tables, sections: dict[str, _Section | None], faults: list[str]
) -> Chains:
    """Each request's sections in order, leaving out a request that rides an unreadable one."""
    steps: dict[str, dict[int, str]] = {request.name: {} for request in instance.requests}
    for row in plan.rows(LEGS):
        if row.demand not in steps:
            faults.append(f"The plan carries '{row.demand}', which is not a request.")
        elif row.step in steps[row.demand]:
            faults.append(f"Request {row.demand} has step {row.step} twice.")
        else:
            steps[row.demand][row.step] = row.section
            if row.section not in sections:
                faults.append(
                    f"Request {row.demand} rides '{row.section}', which is not a section."
                )
    chains = {}
    for request in instance.requests:
        named = [name for _, name in sorted(steps[request.name].items())]
        chain = [section for name in named if (section := sections.get(name))]
        for section in chain:
            section.riders.append(request)
        if len(chain) == len(named):
            chains[request] = chain
    return chains


def _read_equipment(instance: Instance, plan: Tables, faults: list[str]) -> Held:
    held: Held = Counter()
    for row in plan.rows(EQUIPMENT):
        node = instance.network.node_number.get(row.node)
        if node is None:
            faults.append(f"The plan puts equipment at '{row.node}', which is not a node.")
        elif (node, row.equipment) in held:
            faults.append(f"The {row.equipment} at {row.node} is listed twice.")
        else:
            held[node, row.equipment] = row.count
    return held


def _requests_arrive(instance: Instance, chains: Chains) -> Iterator[str]:
    names = instance.network.nodes
    for request, chain in chains.items():
        if not chain:
            yield f"Request {request.name} is not carried."
            continue
        stops = [request.source, *(section.end for section in chain)]
        for at, section in zip(stops, chain, strict=False):
            if section.start != at:
                yield (
                    f"Request {request.name} is at {names[at]}, but its next section "
                    f"{section.name} starts at {names[section.start]}."
                )
        if stops[-1] != request.target:
            yield f"Request {request.name} ends at {names[stops[-1]]}, not {names[request.target]}."
        if len(set(stops)) < len(stops):
            yield f"Request {request.name} stops at the same node twice."
        for stop in sorted(instance.towers.intersection(stops[1:-1])):
            yield f"Request {request.name} is relayed at {names[stop]}, which is a tower."


def _worst_case(instance: Instance, section: _Section) -> float:
    """Sort each source's deviations, and add its K largest to the averages."""
    if not section.kind.packet:
        return sum(request.peak for request in section.riders)
    deviations = defaultdict(list)
    for request in section.riders:
        deviations[request.source].append(request.peak - request.average)
    return sum(request.average for request in section.riders) + sum(
        sum(sorted(own, reverse=True)[: instance.peaks[source]])
        for source, own in deviations.items()
    )


def _worst_case_fits(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    for section in sections:
        worst = _worst_case(instance, section)
        if not section.kind.packet and len(section.riders) > 1:
            yield (
                f"Section {section.name} is a circuit, which carries one request, but has "
                f"{len(section.riders)}."
            )
        elif worst > section.kind.gbps + _TOLERANCE:
            yield (
                f"Section {section.name} carries {worst:g} Gb/s in the worst case, over its "
                f"{section.kind.gbps:g} Gb/s."
            )


def _within_reach(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    for section in sections:
        km = section.route.km(instance.network)
        if km > section.kind.reach_km + _TOLERANCE:
            yield (
                f"Section {section.name} is {km:g} km long, beyond the "
                f"{section.kind.reach_km:g} km reach of {section.kind.technology}."
            )


def _wavelengths_are_free(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    network, count = instance.network, instance.settings.wavelengths
    owner: dict[tuple[int, int], str] = {}
    for section in sections:
        if not 1 <= section.wavelength <= count:
            yield f"Section {section.name} uses wavelength {section.wavelength}, not 1 to {count}."
        for link, arc in zip(section.route.links, section.route.arcs(network), strict=True):
            other = owner.setdefault((arc, section.wavelength), section.name)
            if other != section.name:
                yield (
                    f"Sections {other} and {section.name} both use wavelength "
                    f"{section.wavelength} in one direction of link {network.links[link].name}."
                )


def _degree_is_limited(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    lit = {link for section in sections for link in section.route.links}
    most = instance.settings.roadm_degree
    for name, around in zip(instance.network.nodes, instance.network.neighbours, strict=True):
        degree = sum(link in lit for _, link in around)
        if degree > most:
            yield f"{name} has {degree} lit links, but a ROADM's degree is at most {most}."


def _towers_have_one_wavelength(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    for verb, ends in _ends(sections).items():
        for node, own in ends.items():
            if node in instance.towers and len(own) > 1:
                name = instance.network.nodes[node]
                yield f"The tower {name} {verb} {len(own)} wavelengths, but may have only one."


def _one_packet_platform(instance: Instance, sections: list[_Section]) -> Iterator[str]:
    cards: dict[int, set[str]] = defaultdict(set)
    for section in sections:
        for node in (section.start, section.end):
            cards[node].update(section.kind.cards)
    for node, used in cards.items():
        if {"mpls_card", "ce_switch"} <= used:
            yield (
                f"{instance.network.nodes[node]} ends both MPLS and Carrier Ethernet sections, "
                "but a node runs one packet platform."
            )


def _ports_are_on_cards(instance: Instance, sections: list[_Section], held: Held) -> Iterator[str]:
    unrouted = set()
    for verb, ends in _ends(sections).items():
        for node, own in ends.items():
            taken = Counter((card, each.kind.port) for each in own for card in each.kind.cards)
            for (card, port), count in taken.items():
                there = held[node, card] * instance.ports_on(card, port)
                if count > there:
                    yield (
                        f"{instance.network.nodes[node]} {verb} on {count} {port}-rate ports of "
                        f"{card}, but its equipment has {there}."
                    )
                if card == "mpls_card" and not held[node, "mpls_router"]:
                    unrouted.add(node)
    for node in sorted(unrouted):
        yield f"{instance.network.nodes[node]} ends MPLS sections, but has no mpls_router."


def _channels_have_a_multiplexer(
    instance: Instance, sections: list[_Section], held: Held
) -> Iterator[str]:
    for verb, ends in _ends(sections).items():
        for node, own in ends.items():
            few = len(own) <= instance.settings.oadm_channels
            if not held[node, "roadm"] and not (few and held[node, "oadm"]):
                yield (
                    f"{instance.network.nodes[node]} {verb} on {len(own)} of its channels, "
                    f"so it needs {'an oadm or ' if few else ''}a roadm."
                )


def _ends(sections: list[_Section]) -> dict[str, dict[int, list[_Section]]]:
    sent, received = defaultdict(list), defaultdict(list)
    for section in sections:
        sent[section.start].append(section)
        received[section.end].append(section)
    return {"sends": sent, "receives": received}


def _usage(instance: Instance, sections: list[_Section], chains: Chains, held: Held) -> Metrics:
    capacity = sum(section.kind.gbps for section in sections)
    on_fibre = Counter(arc for section in sections for arc in section.route.arcs(instance.network))
    relays = {before.end for chain in chains.values() for before, _ in pairwise(chain)}
    return {
        "sections": len(sections),
        "worst_case_fill": sum(_worst_case(instance, section) for section in sections) / capacity,
        "average_fill": sum(each.average * len(chain) for each, chain in chains.items()) / capacity,
        "packet_share": sum(section.kind.packet for section in sections) / len(sections),
        "roadms": sum(count for (_, name), count in held.items() if name == "roadm"),
        "oadms": sum(count for (_, name), count in held.items() if name == "oadm"),
        "relay_nodes": len(relays),
        "busiest_fibre": max(on_fibre.values()),
    }


def _report(instance: Instance, sections: list[_Section], chains: Chains, held: Held) -> Frames:
    names = instance.network.nodes
    legs = (
        {
            "demand": request.name,
            "step": step,
            "section": section.name,
            "source": names[section.start],
            "target": names[section.end],
            "technology": section.kind.technology,
        }
        for request, chain in chains.items()
        for step, section in enumerate(chain, 1)
    )
    equipment = []
    for (node, name), count in held.items():
        bought = max(0, count - instance.installed[node, name])
        row = {"node": names[node], "equipment": name, "count": count, "bought": bought}
        equipment.append(row | {"capex": bought * instance.equipment[name].price})
    return {
        SECTIONS.name: SECTIONS.frame(_section_row(instance, section) for section in sections),
        LEGS.name: LEGS.frame(legs),
        EQUIPMENT.name: EQUIPMENT.frame(equipment),
        JOURNEYS.name: JOURNEYS.frame(_journey_row(instance, *each) for each in chains.items()),
    }


def _section_row(instance: Instance, section: _Section) -> dict[str, Any]:
    network = instance.network
    return {
        "section": section.name,
        "technology": section.kind.technology,
        "gbps": section.kind.gbps,
        "wavelength": section.wavelength,
        "route": section.route.node_text(network),
        "links": section.route.link_text(network),
        "source": network.nodes[section.start],
        "target": network.nodes[section.end],
        "km": round(section.route.km(network), 3),
        "requests": len(section.riders),
        "load_gbps": round(sum(request.average for request in section.riders), 9),
        "worst_gbps": round(_worst_case(instance, section), 9),
        "peak_gbps": round(sum(request.peak for request in section.riders), 9),
        "capex": section.kind.price,
        "watts": section.kind.watts,
    }


def _journey_row(instance: Instance, request: Request, chain: list[_Section]) -> dict[str, Any]:
    network = instance.network
    route = Route(
        (request.source, *(node for section in chain for node in section.route.nodes[1:])),
        tuple(link for section in chain for link in section.route.links),
    )
    return {
        "demand": request.name,
        "source": network.nodes[request.source],
        "target": network.nodes[request.target],
        "gbps": request.average,
        "peak_gbps": request.peak,
        "sections": STEP.join(section.name for section in chain),
        "technologies": STEP.join(section.kind.technology for section in chain),
        "km": round(route.km(network), 3),
        "route": route.node_text(network),
        "links": route.link_text(network),
    }
