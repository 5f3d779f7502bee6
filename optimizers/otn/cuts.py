"""What every plan needs whatever its routes: traffic across cuts, and a floor under the cost."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizers.otn.design import Prices
from optimizers.otn.instance import Domain
from optimizers.otn.legs import Span, legs_of


class Cut(NamedTuple):
    """At least `gbps` enters or leaves the nodes from `first` to `last`."""

    first: int
    last: int
    gbps: int

    def is_crossed_by(self, span: Span) -> bool:
        return (self.first <= span.west <= self.last) != (self.first <= span.east <= self.last)


def cuts_of(domain: Domain) -> Iterator[Cut]:
    """A cut around each stretch of the chain. One with the east hub is the rest of another."""
    legs = legs_of(domain)
    ends = np.array([(leg.service.source, min(leg.sinks), max(leg.sinks)) for leg in legs])
    volumes = np.array([leg.count * leg.service.gbps for leg in legs])
    for last in range(domain.size - 1 if legs else 0):
        for first in range(last + 1):
            source, *sinks = ((ends >= first) & (ends <= last)).T
            if gbps := volumes[(source != sinks[0]) & (source != sinks[1])].sum():
                yield Cut(first, last, int(gbps))


def cost_floor(domain: Domain, prices: Prices) -> float:
    """Each route has a client port, and its share of a transponder, at both of its ends."""
    limits = domain.limits
    per_gbps = min(
        (prices["transponder_10g"] + prices["channel_filter"]) / 10,
        (prices["transponder_100g"] + prices["otu_tpd"] + 2 * prices["line_interface_100g"]) / 100,
        (prices["transponder_200g"] + prices["otu_tpd"] + 4 * prices["line_interface_100g"]) / 200,
    )
    floor, ports = 0.0, Counter[int]()
    for leg in legs_of(domain):
        gbps = leg.service.gbps
        interface = prices["client_interface_1g" if gbps == 1 else "client_interface_10g"]
        floor += 2 * leg.count * (interface + gbps * per_gbps)
        for node in (leg.service.source, min(leg.sinks)):
            # Clients of the core may use either hub, so the two count as one place.
            ports[node % (domain.size - 1)] += leg.count

    def boards(needed: int, pairs: int) -> float:
        left = max(0, needed - 2 * limits.otu4_client_ports * pairs)
        otu2 = math.ceil(left / limits.otu2_client_ports)
        shelves = pairs + math.ceil(otu2 / 2)
        return (
            otu2 * prices["otu2_adm"] + 2 * pairs * prices["otu4_adm"] + shelves * prices["shelf"]
        )

    for needed in ports.values():
        most_pairs = math.ceil(needed / (2 * limits.otu4_client_ports))
        floor += min(boards(needed, pairs) for pairs in range(most_pairs + 1))
    return floor
