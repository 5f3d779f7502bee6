"""A plan as the methods hold it, `servers[chain, function, role]`, and what it is worth."""

from dataclasses import dataclass

import numpy as np

from optimizers.core.tables import Frames
from optimizers.oran.instance import FUNCTIONS, RIC, TOLERANCE, YEAR_SECONDS, Instance
from optimizers.oran.tables import PLACEMENTS

PRIMARY, BACKUP = 0, 1


@dataclass(frozen=True)
class Goal:
    """What to minimise: weights per µs of delay, s/year of downtime, and core reserved."""

    name: str
    delay: float = 0.0
    downtime: float = 0.0
    reserve: float = 0.0

    @property
    def weights(self) -> np.ndarray:
        return np.array([self.delay, self.downtime, self.reserve])

    def value(self, instance: Instance, plan: np.ndarray) -> float:
        value = self.chain_values(instance, plan).sum()
        if self.reserve:
            value += self.reserve * loads(instance, plan)[BACKUP][:, 0].sum()
        return float(value)

    def chain_values(self, instance: Instance, chains: np.ndarray) -> np.ndarray:
        both_down = instance.unavailability[chains].prod(axis=2)
        downtime = -np.expm1(np.log1p(-both_down).sum(axis=1)) * YEAR_SECONDS
        delay = hop_delays(instance, chains).sum(axis=(1, 2)) if self.delay else 0.0
        return self.delay * delay + self.downtime * downtime

    def pair_costs(self, instance: Instance, servers: np.ndarray) -> np.ndarray:
        """The downtime term for each primary and backup among `servers`; infinite if not apart.

        Summed over a chain's functions it is never above the true term, as
        1 − Π(1 − q) ≥ (1 − max q) Σq for three chances q that both servers are down.
        """
        down, domain = instance.unavailability[servers], instance.failure_domain[servers]
        weight = self.downtime * YEAR_SECONDS * (1 - instance.unavailability.max() ** 2)
        return np.where(domain[:, None] != domain, weight * np.outer(down, down), np.inf)


@dataclass(frozen=True)
class Prices:
    """What a core and a GB are worth on each server, in the goal's unit.

    `primary` is [server, resource]. `backup` is [its primary's server, server, resource], where
    the first axis has length 1 under dedicated protection.
    """

    primary: np.ndarray
    backup: np.ndarray

    @classmethod
    def free(cls, instance: Instance) -> "Prices":
        servers = len(instance.servers)
        return cls.from_backup(np.zeros((servers if instance.shared else 1, servers, 2)))

    @classmethod
    def from_backup(cls, backup: np.ndarray) -> "Prices":
        """A primary takes its room whatever fails, so it pays the price of every failure."""
        return cls(backup.sum(axis=0), backup)


DELAY = Goal("Delay", delay=1.0)
DOWNTIME = Goal("Downtime", downtime=1.0)
RESERVE = Goal("Reserved CPU", reserve=1.0)


def chosen_goal(instance: Instance) -> Goal:
    settings = instance.settings
    if settings.objective == "delay":
        return DELAY
    if settings.delay_weight:
        return Goal("Downtime and delay", settings.delay_weight / 1000, 1.0)
    return DOWNTIME


def hop_delays(instance: Instance, chains: np.ndarray) -> np.ndarray:
    """[chain, hop, combination of primary and backup]."""
    return instance.delay[chains[:, :2, :, None], chains[:, 1:, None, :]].reshape(-1, 2, 4)


def loads(instance: Instance, plan: np.ndarray) -> np.ndarray:
    """[role, server, resource]: what primaries use, and what is reserved for backups."""
    held = np.zeros((2, *instance.capacity.shape))
    moved: dict[tuple[int, int], np.ndarray] = {}
    counted: set[tuple[int, ...]] = set()
    for chain, function in np.ndindex(plan.shape[:2]):
        primary, backup = plan[chain, function]
        owner = (function, instance.ric[chain] if function == RIC else chain)
        need = instance.need[chain, function]
        if owner not in counted:
            held[PRIMARY, primary] += need
        if (*owner, backup) not in counted:
            pair = (primary if instance.shared else -1, backup)
            moved[pair] = moved.get(pair, 0) + need
            held[BACKUP, backup] = np.maximum(held[BACKUP, backup], moved[pair])
        counted |= {owner, (*owner, backup)}
    return held


def within_limits(instance: Instance, chain: int, servers: np.ndarray) -> bool:
    """Whether one chain's `servers[function, role]` keep its delay limits."""
    worst = hop_delays(instance, servers[None])[0].max(axis=1)
    return bool((worst <= instance.limit[chain] + TOLERANCE).all())


def as_tables(instance: Instance, plan: np.ndarray) -> Frames:
    rows = (
        {
            "chain": instance.chains[chain].chain,
            "function": FUNCTIONS[function],
            "primary": instance.servers[plan[chain, function, PRIMARY]].server,
            "backup": instance.servers[plan[chain, function, BACKUP]].server,
        }
        for chain, function in np.ndindex(plan.shape[:2])
    )
    return {PLACEMENTS.name: PLACEMENTS.frame(rows)}
