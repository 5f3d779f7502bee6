"""The least equipment and energy cost, proved horseshoe by horseshoe."""

from functools import partial

from optimizers.core.control import Control
from optimizers.core.errors import InputError
from optimizers.core.result import Outcome
from optimizers.otn.design import Prices
from optimizers.otn.heuristic import search
from optimizers.otn.instance import OtnInstance
from optimizers.otn.proof import Proof, model_size
from optimizers.otn.standings import Standings

_LARGEST_MODEL = 60_000
# Beyond this a proof is unlikely, so most of the time is better spent on the plan.
_LARGEST_PROVABLE_MODEL = 3_000


def solve(instance: OtnInstance, control: Control) -> Outcome:
    standings = Standings(instance, control)
    for number, bound in enumerate(start_from_heuristic(standings, standings.prices, control)):
        standings.raise_bound(number, bound)
    control.report("Proving the least cost", bound=sum(standings.bounds))
    for number, domain, turn in standings.turns(control):
        proof = Proof(domain, standings.prices, standings.designs[number], standings.bounds[number])
        proof.on_progress = partial(_take_over, standings, number, proof)
        proof.run(turn)
    return standings.outcome()


def start_from_heuristic(standings: Standings, prices: Prices, control: Control) -> list[float]:
    """Refuse what is too large, or else run the heuristic and return its bounds."""
    for domain in standings.instance.domains:
        if model_size(domain) > _LARGEST_MODEL:
            raise InputError(
                f"Horseshoe {domain.horseshoe.name} has {domain.size} nodes and "
                f"{len(domain.services):,} kinds of demand, which is too many for the integer "
                "model. Use the method 'heuristic'."
            )
    provable = max(map(model_size, standings.instance.domains)) <= _LARGEST_PROVABLE_MODEL
    return search(standings, prices, control.share(0.4 if provable else 0.85))


def _take_over(standings: Standings, number: int, proof: Proof) -> None:
    standings.offer(number, proof.design, proof.prices)
    standings.raise_bound(number, proof.bound)
