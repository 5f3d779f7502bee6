"""Incremental planning against its targets and its paper's claims."""

from typing import Any

from benchmarks.harness import Measured, measure, met, number, percent, table
from sample_data.incremental import with_ip_traffic
from sample_data.topologies import topohub_network

CORE, TRANSIT = "sample:incremental-core", "sample:incremental-transit"
# Time limits in seconds. Each is below its target's, which only makes the target harder.
LIMITS = {"core": 19, "exact": 290, "transit": 60, "short": 115, "long": 10, "large": 30}
MOST_MB = 2048
# 38 routers exchange 703 demands, about ten times the 66 of the core sample.
LARGE_ROUTERS = 38


def run() -> str:
    heuristic = _solve(CORE, "core")
    short = _solve(CORE, "short", period_months=2)
    return "\n\n".join(
        (_targets(heuristic, short), _strategies(heuristic), _period_lengths(heuristic, short))
    )


def _solve(inputs: Any, limit: str, method: str = "heuristic", **settings: Any) -> Measured:
    return measure("incremental", inputs, method, time_limit=LIMITS[limit], **settings)


def _metric(measured: Measured, name: str = "capex") -> float:
    return float(measured.result.metrics.get(name, "nan") or 0)


def _targets(heuristic: Measured, short: Measured) -> str:
    exact, transit = _solve(CORE, "exact", "exact"), _solve(TRANSIT, "transit")
    routers = topohub_network("sndlib/germany50")["nodes"]["node"].tolist()[:LARGE_ROUTERS]
    large = with_ip_traffic("sndlib/germany50", 100_000, 4, routers)
    runs = {
        "core, `bypass` (baseline)": _solve(CORE, "core", "bypass"),
        "core, `heuristic`": heuristic,
        "core, `exact`": exact,
        "transit, `heuristic`": transit,
        "core in 60 two-month periods, `heuristic`": short,
        "ten times the demands and traffic, `bypass`": _solve(large, "large", "bypass"),
        "ten times the demands and traffic, `heuristic`": _solve(large, "large"),
    }
    results = table(
        ("Ten years, JMR", "CAPEX (c.u.)", "Weighted cost", "Mean period gap", "Limit (s)",
         "Time (s)", "Peak (MB)"),
        (
            (
                name,
                number(each.result.objective),
                number(_metric(each, "weighted_cost"), 1),
                percent(_metric(each, "mean_period_gap")),
                number(each.result.time_limit),
                number(each.result.seconds, 1),
                number(each.peak_mb),
            )
            for name, each in runs.items()
        ),
    )  # fmt: skip
    excess, gap = _metric(heuristic) / _metric(exact) - 1, _metric(exact, "mean_period_gap")
    peak = max(each.peak_mb for each in runs.values())
    targets = [
        _in_time("`heuristic` on core", heuristic, 20),
        ("`heuristic` within 5 % of `exact`'s CAPEX", percent(excess), met(excess <= 0.05)),
        _in_time("`exact` on core", exact, 300),
        ("`exact`'s mean period gap under 5 %", percent(gap), met(gap < 0.05)),
        _in_time("`heuristic` on transit", transit, 120),
        _in_time("`heuristic` on 60 periods", short, 120),
        ("Under 2 GB", f"{peak:,.0f} MB", met(peak < MOST_MB)),
    ]
    return (
        "One run each, with time limits below the targets', which is stricter. A period's gap is "
        "taken on what that period adds, not on the value of the whole network. The last rows have "
        f"{LARGE_ROUTERS} routers on SNDlib's germany50; most of their periods have no time for a "
        "bound, and count with a gap of 100 %.\n\n"
        f"{results}\n\n{table(('Target', 'Measured', 'Verdict'), targets)}"
    )


def _in_time(name: str, measured: Measured, seconds: int) -> tuple[str, str, str]:
    result = measured.result
    in_time = result.checked and result.seconds <= seconds
    return f"{name} in {seconds} s", f"{result.seconds:.1f} s", met(in_time)


def _strategies(jmr: Measured) -> str:
    runs = {name: _solve(CORE, "core", strategy=name) for name in ("Inc", "VTR", "OLR", "ML")}
    runs["JMR"] = jmr
    counted = ("capex", "lightpath_changes", "ip_changes", "lightpaths_added", "spectrum_slots")
    results = table(
        ("Strategy", "CAPEX (c.u.)", "Lightpath changes", "IP changes", "Lightpaths added",
         "Fullest link (slots)"),
        (
            (name.replace("ML", "ML (benchmark)"), *(number(_metric(each, m)) for m in counted))
            for name, each in runs.items()
        ),
    )  # fmt: skip
    saving = 1 - _metric(jmr) / _metric(runs["Inc"])
    changes, added = (
        _metric(jmr, name) / max(1.0, _metric(runs["ML"], name))
        for name in ("lightpath_changes", "lightpaths_added")
    )
    above = _metric(jmr) / _metric(runs["ML"]) - 1
    claims = [
        ("JMR's CAPEX below Inc's", "10 to 48 %", percent(saving), _agrees(0.1, saving, 0.48)),
        ("JMR's CAPEX above ML's", "marginally", percent(above), _agrees(0, above, 0.05)),
        ("JMR's lightpath changes, of ML's", "about 50 %", percent(changes),
         _agrees(0.35, changes, 0.65)),
        ("JMR's added lightpaths, of ML's", "118 %", percent(added), _agrees(1.05, added, 1.3)),
    ]  # fmt: skip
    return (
        "The strategies by `heuristic` on the core sample. The paper's networks, traffic and most "
        "of its prices are not published, so only the proportions compare. Our Inc is a stronger "
        "baseline than one that sizes each lightpath to its traffic: it takes the fastest tuple "
        "that costs no more, which leaves less for retuning to win. JMR prices a change "
        "at 2 c.u., so how many it makes depends on the assumed prices.\n\n"
        f"{results}\n\n{table(('Claim', 'Paper', 'Here', 'Verdict'), claims)}"
    )


def _agrees(least: float, value: float, most: float) -> str:
    return "agrees" if least <= value <= most else "**differs**"


def _period_lengths(yearly: Measured, short: Measured) -> str:
    runs = {2: short, 12: yearly} | {m: _solve(CORE, "long", period_months=m) for m in (24, 60)}
    paper = {12: "28 to 39 %", 24: "42 to 48 %", 60: "77 %"}
    rows = []
    for months, each in runs.items():
        above = _metric(each) / _metric(short) - 1
        verdict = "–" if months == 2 else "agrees" if above > 0 else "**differs**"
        rows.append(
            (months, number(_metric(each)), percent(above), paper.get(months, "–"), verdict)
        )
    header = ("Period (months)", "CAPEX (c.u.)", "Above 2 months", "Paper", "Shorter is cheaper")
    return (
        "JMR by `heuristic` on the core sample, with CAPEX taken at the end of the horizon. The "
        "paper's figures are taken at the start of a long period, where the difference is "
        "greatest. Here a two-month period buys too few lightpaths to join every router, so growth "
        f"takes long detours, which it then costs changes to move.\n\n{table(header, rows)}"
    )
