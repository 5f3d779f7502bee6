"""The weighted model of each period in SCIP, from the heuristic's plan for that period."""

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.incremental.horizon import WEIGHTED_COST, Goal, plan_horizon
from optimizers.incremental.instance import Instance
from optimizers.incremental.optimise import Optimiser, refuse_large
from optimizers.incremental.period import PeriodProblem
from optimizers.incremental.plan import NetworkState
from optimizers.incremental.search import Search, usual_moves


def solve(instance: Instance, control: Control) -> Outcome:
    refuse_large(instance, "exact")
    return plan_horizon(instance, control, _plan_period)


def _plan_period(problem: PeriodProblem, control: Control) -> tuple[NetworkState, list[Goal]]:
    started, weights = control.elapsed, problem.instance.settings.weights
    start = Search(problem, weights, control.seed).run(usual_moves(problem), control.share(0.7))
    optimiser = Optimiser(problem, [weights], weights, start)
    optimiser.run(control)
    goal = Goal(WEIGHTED_COST, optimiser.value, optimiser.bound, control.elapsed - started)
    return optimiser.state, [goal]
