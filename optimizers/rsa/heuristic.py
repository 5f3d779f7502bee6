"""The default method: the LP's bound and prices, then a compiled search that they guide."""

from optimizers.core.control import Control
from optimizers.core.result import Outcome
from optimizers.rsa.candidates import Candidates, choose_candidates
from optimizers.rsa.capacity_lp import Relaxation, throughput_bound
from optimizers.rsa.greedy import tidy
from optimizers.rsa.instance import Instance, Lightpath
from optimizers.rsa.plan import plan_tables, slots_used
from optimizers.rsa.relaxing import BOUND_TIME_SHARE, outcome_of, relax, report_plan
from optimizers.rsa.routing import Router
from optimizers.rsa.search import Placement
from optimizers.rsa.spectrum_search import least_spectrum
from optimizers.rsa.throughput_search import ThroughputSearch
from optimizers.rsa.tightening import tighten

# Tidying and checking a plan take about this long for each demand.
FINISHING_SECONDS_PER_DEMAND = 2e-4


def solve(instance: Instance, control: Control) -> Outcome:
    relaxation = relax(instance, control)
    plan = best_plan(instance, control, relaxation)
    return outcome_of(instance, plan, tighten(instance, plan, relaxation, control))


def best_plan(
    instance: Instance, control: Control, relaxation: Relaxation
) -> list[Lightpath] | None:
    """For the instance's objective; None where everything must be carried and was not."""
    search = fewest_slots if instance.carries_all else most_throughput
    return search(instance, control, relaxation)


def most_throughput(
    instance: Instance,
    control: Control,
    relaxation: Relaxation | None = None,
    candidates: Candidates | None = None,
) -> list[Lightpath]:
    """Stops at the relaxation's bound. Given `candidates`, it keeps to them."""
    relaxation = relaxation or throughput_bound(instance, control.share(BOUND_TIME_SHARE))
    options = candidates or choose_candidates(instance, relaxation, control.share(0.3))
    if not len(options.slots):
        return []
    annealing = ThroughputSearch(options, relaxation, before_finishing(instance, control))

    def report(found: Placement) -> None:
        control.report(
            "Searching for more throughput",
            objective=found.worth,
            plan=lambda: plan_tables(instance, annealing.search.lightpaths(found)),
        )

    lightpaths = annealing.search.lightpaths(annealing.run(report))
    if candidates is None:
        lightpaths = tidy(
            Router(instance), lightpaths, instance.slots, _before_checking(instance, control)
        )
        report_plan(instance, lightpaths, control)
    return lightpaths


def fewest_slots(
    instance: Instance, control: Control, relaxation: Relaxation
) -> list[Lightpath] | None:
    if not instance.demands:
        return []
    lightpaths = least_spectrum(
        choose_candidates(instance, relaxation, control.share(0.3)),
        relaxation,
        before_finishing(instance, control),
        lambda used, found: control.report(
            "Searching for a narrower band",
            objective=used,
            plan=lambda: plan_tables(instance, found()),
        ),
    )
    if lightpaths is None:
        return None
    band = slots_used(instance, lightpaths)
    return tidy(relaxation.router, lightpaths, band, _before_checking(instance, control))


def before_finishing(instance: Instance, control: Control) -> Control:
    return _leaving(control, 0.1 + FINISHING_SECONDS_PER_DEMAND * len(instance.demands))


def _before_checking(instance: Instance, control: Control) -> Control:
    return _leaving(control, FINISHING_SECONDS_PER_DEMAND / 3 * len(instance.demands))


def _leaving(control: Control, reserve: float) -> Control:
    return control.share(1.0, at_most=max(control.remaining - reserve, control.remaining / 2))
