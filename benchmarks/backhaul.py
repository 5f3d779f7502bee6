"""Robust backhaul: cost, bound, time and memory on the samples."""

import waveplan
from benchmarks.harness import Measured, measure, met, number, percent, table
from sample_data.backhaul import tiered_network
from waveplan.intake import Source

_PAPER = "20–26 % above the optimum in CapEx"


def run(time_scale: float = 1.0) -> str:
    """`time_scale` shortens every limit, for a smoke test."""

    def solve(inputs: Source, method: str, seconds: float, **settings: object) -> Measured:
        return measure("backhaul", inputs, method, time_limit=seconds * time_scale, **settings)

    small, medium, large = (f"sample:backhaul-{size}" for size in ("small", 60, 2000))
    tenfold = tiered_network(12, 8, 492, 24, 230.0, seed=600)
    runs = {
        ("backhaul-small", "heuristic"): solve(small, "heuristic", 5),
        ("backhaul-small", "exact"): solve(small, "exact", 58),
        ("backhaul-small", "incidence"): solve(small, "incidence", 5),
        ("backhaul-60", "heuristic"): solve(medium, "heuristic", 45),
        ("backhaul-60", "incidence"): solve(medium, "incidence", 5),
        ("backhaul-60, no tower rule", "heuristic"): solve(
            medium, "heuristic", 10, tower_rule=False
        ),
        ("600 nodes", "heuristic"): solve(tenfold, "heuristic", 15),
        ("600 nodes", "incidence"): solve(tenfold, "incidence", 10),
        ("backhaul-2000", "heuristic"): solve(large, "heuristic", 28),
        ("backhaul-2000", "incidence"): solve(large, "incidence", 28),
    }
    return "\n\n".join(
        [
            "Default settings and catalogue: K is a quarter of each source's requests, and the "
            "cost is CapEx plus three years of OpEx, at assumed prices. Times include checking. "
            "The 600-node network is ten times `backhaul-60`, from the same generator. Without "
            "the tower rule every node may relay, which weakens the bound.",
            table(
                [
                    "Input",
                    "Method",
                    "Limit (s)",
                    "Status",
                    "Cost ($)",
                    "Bound ($)",
                    "Gap",
                    "Time (s)",
                    "Peak memory (MB)",
                ],
                [_row(*key, measured) for key, measured in runs.items()],
            ),
            "The targets. Where a limit above is shorter than a target's, the test is stricter. "
            "The publication's prices and networks are not at hand, so only its ratio compares.",
            table(["Target", "Measured", ""], _targets(runs)),
        ]
    )


def _row(name: str, method: str, measured: Measured) -> list[str]:
    result = measured.result
    return [
        name,
        f"`{method}`",
        number(result.time_limit),
        result.status,
        number(result.objective),
        number(result.bound),
        percent(result.gap),
        number(result.seconds, 1),
        number(measured.peak_mb),
    ]


def _above(one: waveplan.Result, other: waveplan.Result, metric: str = "") -> float | None:
    """How much dearer one plan is than the other, in total or in a metric."""
    values = [each.metrics.get(metric) if metric else each.objective for each in (one, other)]
    return float(values[0]) / float(values[1]) - 1 if values[0] and values[1] else None


def _targets(runs: dict[tuple[str, str], Measured]) -> list[list[str]]:
    exact, fast, paper = (
        runs["backhaul-small", m].result for m in ("exact", "heuristic", "incidence")
    )
    medium = runs["backhaul-60", "heuristic"].result
    large, baseline = runs["backhaul-2000", "heuristic"], runs["backhaul-2000", "incidence"].result
    excess, against_baseline = _above(fast, exact), _above(large.result, baseline)
    gap = 1.0 if medium.gap is None else medium.gap
    proved = exact.status == "optimal"
    return [
        [
            "`backhaul-small` proved optimal in 60 s",
            f"{exact.status} in {exact.seconds:.1f} s",
            met(proved and exact.seconds <= 60),
        ],
        [
            "`heuristic` within 3 % of that in 5 s",
            f"{percent(excess)} above in {fast.seconds:.1f} s",
            met(proved and excess is not None and excess <= 0.03 and fast.seconds <= 5),
        ],
        [
            f"For comparison, the publication's heuristic is {_PAPER}",
            f"`incidence` is {percent(_above(paper, exact, 'capex'))} above, and `heuristic` "
            f"{percent(_above(fast, exact, 'capex'))}",
            "",
        ],
        [
            "`backhaul-60` within 10 % of a valid bound in 60 s",
            f"{percent(medium.gap)} in {medium.seconds:.1f} s",
            met(gap <= 0.10 and medium.seconds <= 60),
        ],
        ["The aim for it: 5 %", percent(medium.gap), met(gap <= 0.05)],
        [
            "`backhaul-2000` checked in 30 s, under 2 GB",
            f"{large.result.seconds:.1f} s, {large.peak_mb:,.0f} MB",
            met(large.result.checked and large.result.seconds <= 30 and large.peak_mb < 2000),
        ],
        [
            "`backhaul-2000` below `incidence` in cost",
            f"{percent(against_baseline and -against_baseline)} below",
            met(against_baseline is not None and against_baseline < 0),
        ],
    ]
