"""The baseline: a 100G lightpath between all neighbours, and grooming at every node.

Where that cannot carry the traffic it is doubled, and the clients are routed so that as little
as possible is. The same inputs give the same baseline, whatever the seed.
"""

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.otn import state as at
from optimizers.otn.design import OTU2, Design, Prices
from optimizers.otn.instance import Domain, OtnInstance
from optimizers.otn.legs import Span
from optimizers.otn.standings import Standings
from optimizers.otn.workbench import Workbench

_ATTEMPTS, _STEPS, _HEAT = 8, 500, 1.0


def solve(instance: OtnInstance, control: Control) -> Outcome:
    standings = Standings(instance, control)
    start_with_omnibus(standings, control)
    if all(standings.designs) or control.should_stop:
        return standings.outcome(bounded=False)
    wavelengths = instance.settings.wavelengths
    cause = f"No Omnibus plan fits in {wavelengths} wavelengths. The other methods may find one."
    return standings.outcome(bounded=False, notes=[cause])


def start_with_omnibus(standings: Standings, control: Control) -> None:
    control.report("Laying 100G between neighbours")
    for number, domain, turn in standings.turns(control):
        standings.omnibus[number] = omnibus(domain, standings.prices, turn)
        standings.offer(number, standings.omnibus[number], standings.prices)


def omnibus(domain: Domain, prices: Prices, control: Control) -> Design | None:
    bench = Workbench(domain, prices, seed=0, only_100g=True)
    board = bench.state.board
    board[board[:, at.KIND] == OTU2, at.BARRED] = 1
    for span in bench.spans:
        bench.allowed[span] = at.USE_TRUNK | at.NEW_TRUNK if len(span.links) == 1 else 0
    for node in range(domain.size - 1):
        bench.pin(Span(node, node + 1))
    undoubled, best = bench.snapshot().cost, None
    for _ in range(_ATTEMPTS):
        bench.lift(bench.routes)
        if not bench.place(bench.in_random_order(bench.routes), control):
            continue
        if bench.snapshot().cost > undoubled:
            bench.anneal(_STEPS, _HEAT, control.share(0.5))
        reached = bench.snapshot()
        if best is None or reached.cost < best.cost:
            best = reached
        if best.cost <= undoubled or control.should_stop:
            break
    if best is None or best.excess:
        return None
    bench.restore(best)
    return bench.design()
