"""C-RAN hotel placement against its publication, and at 500 and 5,000 nodes."""

from benchmarks.harness import Measured, measure, met, number, percent, shared_instance, table
from sample_data.cran import lattice, metro
from waveplan import Result

# By (nodes, max_hops): the publication's lexicographic plan, from its Table II.
PUBLISHED = {
    (36, 5): (4, 156, 180),
    (36, 6): (3, 194, 180),
    (49, 5): (4, 259, 250),
    (49, 6): (4, 259, 250),
    (64, 5): (5, 348, 300),
    (64, 6): (5, 344, 270),
    (100, 5): (8, 506, 500),
    (100, 6): (8, 506, 540),
}
# The hotels and hops that the reference instances list for `routes=any`.
REFERENCE = {
    (36, 5): (3, 183),
    (36, 6): (3, 183),
    (49, 5): (4, 249),
    (49, 6): (4, 249),
    (64, 5): (5, 331),
    (64, 6): (4, 384),
    (100, 5): (7, 540),
    (100, 6): (7, 533),
}
_CASE = ["Lattice", "`max_hops`"]
_COST = ["Seconds", "Peak MB"]


def run(time_limit: float = 20.0) -> str:
    sections = _fixed_routes, _fast_search, _three_stages, _large_networks
    return "\n\n".join(section(time_limit) for section in sections)


def _fixed_routes(time_limit: float) -> str:
    rows = []
    for (nodes, max_hops), published in PUBLISHED.items():
        measured = _lattice(nodes, max_hops, "lexicographic", time_limit, routes="fixed")
        result = measured.result
        proved = [stage.status for stage in result.stages[:2]] == ["optimal"] * 2
        plan = _plan(result)
        reached = proved and plan[:2] == published[:2] and plan <= published
        target = met(reached and result.seconds <= 30) if nodes <= 49 else "none"
        figures = _text(published), _text(plan), _stage_bounds(result), percent(result.gap, 3)
        rows.append([nodes, max_hops, *figures, *_cost(measured), target])
    header = [*_CASE, "Publication", "Waveplan", "Stage bounds", "Gap", *_COST, "Target"]
    return (
        "#### The publication's model\n\n"
        f"`lexicographic` with `routes=fixed` and a limit of {time_limit:g} s. A plan is (hotels, "
        "hops, backup ports). The publication ran CPLEX for up to an hour, and does not say how it "
        "picks among equally short routes, so its routes may differ from these. The target, up to "
        "49 nodes, is its plan with hotels and hops proved in 30 s.\n\n" + table(header, rows)
    )


def _fast_search(time_limit: float) -> str:
    rows = []
    for (nodes, max_hops), reference in REFERENCE.items():
        measured = _lattice(nodes, max_hops, "heuristic", time_limit)
        result = measured.result
        reached = result.checked and _plan(result)[:2] <= reference and result.seconds <= 30
        plans = _text(PUBLISHED[nodes, max_hops]), _text(reference), _text(_plan(result))
        rows.append(
            [nodes, max_hops, *plans, percent(result.gap, 3), *_cost(measured), met(reached)]
        )
    header = [
        *_CASE,
        "Publication (fixed routes)",
        "Reference",
        "Waveplan",
        "Gap",
        *_COST,
        "Target",
    ]
    return (
        "#### Any fewest-hop route: the heuristic\n\n"
        f"`heuristic` with `routes=any` and a limit of {time_limit:g} s. This model is wider than "
        "the publication's, so fewer hotels here do not mean a better search. The target is the "
        "reference, a prototype's local search on this wider model, in 30 s.\n\n"
        + table(header, rows)
    )


def _three_stages(time_limit: float) -> str:
    rows = []
    for nodes, max_hops in REFERENCE:
        measured = _lattice(nodes, max_hops, "lexicographic", time_limit)
        result = measured.result
        proved = bool(result.stages) and result.stages[0].status == "optimal"
        figures = _text(_plan(result)), _stage_bounds(result), result.status
        rows.append([nodes, max_hops, *figures, *_cost(measured), met(proved)])
    return (
        "#### Any fewest-hop route: proofs\n\n"
        f"`lexicographic` with `routes=any`. The target is the number of hotels proved in 120 s; "
        f"the limit here is a stricter {time_limit:g} s.\n\n"
        + table([*_CASE, "Waveplan", "Stage bounds", "Status", *_COST, "Target"], rows)
    )


def _large_networks(time_limit: float) -> str:
    rows = []
    for name, inputs, max_km, has_target in (
        ("`cran-metro-500`", "sample:cran-metro-500", 10, True),
        ("Lattice, 529 nodes", lattice(23), None, True),
        ("Metro area, 5,000 nodes", metro(5000), 10, False),
    ):
        measured = measure(
            "cran", inputs, "heuristic", time_limit=time_limit, max_hops=6, max_km=max_km
        )
        result = measured.result
        bounded = result.checked and result.bound is not None
        reached = bounded and result.seconds <= 30 and measured.peak_mb < 1000
        figures = _text(_plan(result)), result.metrics.get("hotels_bound", "–"), percent(result.gap)
        rows.append([name, *figures, *_cost(measured), met(reached) if has_target else "none"])
    return (
        "#### Large networks\n\n"
        f"`heuristic` on synthetic networks, with `max_hops=6` and a limit of {time_limit:g} s; "
        "the metro areas also have `max_km=10`. The target at 500 nodes is a checked plan with a "
        "bound in 30 s and under 1 GB. The last row shows growth at ten times that size.\n\n"
        + table(["Network", "Waveplan", "Hotels needed at least", "Gap", *_COST, "Target"], rows)
    )


def _lattice(
    nodes: int, max_hops: int, method: str, time_limit: float, routes: str = "any"
) -> Measured:
    folder = shared_instance(f"cran/lattice-{nodes}")
    return measure("cran", folder, method, time_limit=time_limit, max_hops=max_hops, routes=routes)


def _plan(result: Result) -> tuple[int, ...]:
    names = ("hotels", "hops", "backup_ports") if result.checked else ()
    return tuple(int(result.metrics[name] or 0) for name in names)


def _text(figures: tuple[int, ...]) -> str:
    return ", ".join(map(str, figures)) or "no plan"


def _stage_bounds(result: Result) -> str:
    return _text(tuple(int(stage.bound or 0) for stage in result.stages))


def _cost(measured: Measured) -> tuple[str, str]:
    return number(measured.result.seconds, 1), number(measured.peak_mb)
