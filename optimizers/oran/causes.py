"""Quick proofs that no plan exists, in the planner's words."""

import numpy as np

from optimizers.core.errors import Infeasible
from optimizers.oran.instance import CU, DU, FUNCTIONS, RESOURCES, RIC, TOLERANCE, Instance


def rule_out_the_impossible(instance: Instance) -> None:
    """Raise `Infeasible` where a necessary condition fails. Passing proves nothing."""
    _enough_capacity(instance)
    needs = instance.need.reshape(len(instance.chains), -1)
    kinds = np.column_stack([needs, instance.limit, np.packbits(instance.fronthaul_reaches, 1)])
    in_reach: dict[tuple[int, float], np.ndarray] = {}
    for chain in np.sort(np.unique(kinds, axis=0, return_index=True)[1]):
        hosts = [instance.may_host(chain, function) for function in (RIC, CU, DU)]
        _two_hosts_each(instance, chain, hosts)
        for hop, limit in enumerate(instance.limit[chain]):
            if (hop, limit) not in in_reach:
                if len(in_reach) > 8:
                    in_reach.clear()
                in_reach[hop, limit] = instance.delay <= limit + TOLERANCE
            _two_within_limit(instance, chain, hop, hosts, in_reach[hop, limit])


def _enough_capacity(instance: Instance) -> None:
    rics = instance.need[[chains[0] for chains in instance.chains_of], RIC].sum(axis=0)
    edge = instance.need[:, 1:].sum(axis=(0, 1))
    for function, tier, what, need in (
        (RIC, "regional", "RICs", rics),
        (CU, "edge", "CUs and DUs", edge),
    ):
        capacity = instance.capacity[instance.hosts(function)]
        if instance.shared:
            needed, held = need, capacity.sum(axis=0) - capacity.max(axis=0)
            what, left = f"The {what}", " once the largest has failed"
        else:
            needed, held = 2 * need, capacity.sum(axis=0)
            what, left = f"The {what} and their dedicated backups", ""
        for resource in np.flatnonzero(needed > held + TOLERANCE * len(capacity)):
            raise Infeasible(
                f"{what} need {needed[resource]:,g} {RESOURCES[resource]}, but the {tier} servers "
                f"have {held[resource]:,g}{left}."
            )


def _two_hosts_each(instance: Instance, chain: int, hosts: list[np.ndarray]) -> None:
    row = instance.chains[chain]
    for function, able in enumerate(hosts):
        count = len(np.unique(instance.failure_domain[able]))
        if count < 2:
            cpu, ram = instance.need[chain, function]
            near = " within the fronthaul limit" if function == DU and row.radio_site else ""
            raise Infeasible(
                f"The {FUNCTIONS[function].upper()} of {row.chain} ({cpu:g} cores, {ram:g} GB) "
                f"needs two {_domains(instance)}{near} that can run it, but has {count}."
            )


def _two_within_limit(
    instance: Instance, chain: int, hop: int, hosts: list[np.ndarray], in_reach: np.ndarray
) -> None:
    """A CU's server needs two hosts in reach for its RIC, and two for its DU.

    Servers that fail the test are struck from `hosts[CU]`.
    """
    other = (RIC, DU)[hop]
    domain = instance.failure_domain[hosts[other]]
    reach = in_reach[hosts[other]]
    first = domain[reach.argmax(axis=0)]
    hosts[CU] &= (reach & (domain[:, None] != first)).any(axis=0)
    if len(np.unique(instance.failure_domain[hosts[CU]])) < 2:
        raise Infeasible(
            f"{instance.chains[chain].chain} cannot keep its {('RIC–CU', 'CU–DU')[hop]} limit of "
            f"{instance.limit[chain, hop]:,g} µs: no two {_domains(instance)} for its CU are that "
            f"close to two for its {FUNCTIONS[other].upper()}."
        )


def _domains(instance: Instance) -> str:
    return "sites" if instance.settings.separate_sites else "servers"
