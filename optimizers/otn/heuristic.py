"""Local search from several starts, then a bound from the coarsest integer model."""

from functools import partial

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.otn.design import Prices
from optimizers.otn.instance import OtnInstance
from optimizers.otn.legs import Span
from optimizers.otn.omnibus import start_with_omnibus
from optimizers.otn.proof import Proof, model_size
from optimizers.otn.search import TrunkSearch
from optimizers.otn.standings import Standings
from optimizers.otn.workbench import Workbench

_PATIENCE_PER_SPAN = 25
_BOUND_NODES, _BOUND_SECONDS = 200, 5.0
_LARGEST_MODEL_FOR_A_BOUND = 30_000


def solve(instance: OtnInstance, control: Control) -> Outcome:
    standings = Standings(instance, control)
    start_with_omnibus(standings, control.share(0.4))
    search(standings, standings.prices, control.share(0.75))
    prove_bounds(standings, control)
    return standings.outcome()


def search(standings: Standings, prices: Prices, control: Control) -> None:
    """Improve every horseshoe's design at these prices."""
    control.report("Rearranging boards and lightpaths")
    for number, domain, turn in standings.turns(control):
        bench = Workbench(domain, prices, control.seed)
        trunks = TrunkSearch(bench, partial(standings.offer, number, prices=prices))
        neighbours = [Span(node, node + 1) for node in range(domain.size - 1)]
        for copies in (0, 1, 2):
            trunks.start_from(neighbours * copies, turn)
        patience = _PATIENCE_PER_SPAN * len(bench.spans)
        trunks.run(turn, standings.instance.settings.iterations, patience)


def prove_bounds(standings: Standings, control: Control) -> None:
    control.report("Proving a bound", bound=sum(standings.bounds))
    nodes = min(_BOUND_NODES, standings.instance.settings.iterations or _BOUND_NODES)
    for number, domain, turn in standings.turns(control.share(0.9, at_most=_BOUND_SECONDS)):
        if model_size(domain) <= _LARGEST_MODEL_FOR_A_BOUND:
            design, floor = standings.designs[number], standings.bounds[number]
            proof = Proof(domain, standings.prices, design, floor)
            proof.bound_only(turn, nodes)
            standings.raise_bound(number, proof.bound)
