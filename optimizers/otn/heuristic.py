"""Local search from several starts, while the coarsest integer model proves a bound beside it."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.otn.cuts import cost_floor
from optimizers.otn.design import Prices
from optimizers.otn.instance import OtnInstance
from optimizers.otn.legs import Span
from optimizers.otn.omnibus import start_with_omnibus
from optimizers.otn.proof import TOLERANCE, Proof, model_size
from optimizers.otn.search import TrunkSearch
from optimizers.otn.standings import Standings
from optimizers.otn.workbench import Workbench

_PATIENCE_PER_SPAN = 25
_BOUND_NODES, _BOUND_SECONDS_PER_SPAN = 700, 0.5
_LARGEST_MODEL_FOR_A_BOUND = 30_000


def solve(instance: OtnInstance, control: Control) -> Outcome:
    standings = Standings(instance, control)
    search(standings, standings.prices, control.share(0.97))
    return standings.outcome()


def search(standings: Standings, prices: Prices, control: Control) -> list[float]:
    """Give every horseshoe a design that is cheap at these prices; returns their bounds."""
    start_with_omnibus(standings, control.share(0.4))
    control.report("Rearranging boards and lightpaths", bound=sum(standings.bounds))
    return [
        _improve(standings, number, prices, turn) for number, _, turn in standings.turns(control)
    ]


def _improve(standings: Standings, number: int, prices: Prices, control: Control) -> float:
    domain, rounds = standings.instance.domains[number], standings.instance.settings.iterations
    if control.should_stop and standings.designs[number]:
        return cost_floor(domain, prices)
    bench = Workbench(domain, prices, control.seed)
    trunks = TrunkSearch(bench, partial(standings.offer, number, prices=prices))
    neighbours = [Span(node, node + 1) for node in range(domain.size - 1)]
    for copies in (1, 0, 2):
        trunks.start_from(neighbours * copies, control)
    proof = Proof(domain, prices, standings.designs[number], cost_floor(domain, prices))
    if prices == standings.prices:
        proof.on_progress = lambda: standings.raise_bound(number, proof.bound)

    def meets_bound() -> bool:
        design = standings.designs[number]
        return design is not None and design.cost(prices) * (1 - TOLERANCE) <= proof.bound

    with ThreadPoolExecutor(1) as beside:
        proving = beside.submit(_prove_bound, proof, control, len(bench.spans), rounds)
        trunks.run(control, rounds, _PATIENCE_PER_SPAN * len(bench.spans), meets_bound)
        proving.result()
    proof.offer(standings.designs[number])
    return proof.bound


def _prove_bound(proof: Proof, control: Control, spans: int, rounds: int | None) -> None:
    if model_size(proof.domain) <= _LARGEST_MODEL_FOR_A_BOUND:
        nodes = min(_BOUND_NODES, 3 * (rounds or _BOUND_NODES))
        proof.bound_only(control.share(1, at_most=_BOUND_SECONDS_PER_SPAN * spans), nodes)
