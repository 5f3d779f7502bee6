"""OTN boards in filterless horseshoes: proofs, heuristic quality, and growth."""

import waveplan
from benchmarks.harness import Measured, measure, met, number, percent, table
from sample_data.otn import horseshoe_tables, random_traffic

# Samples, and the publication's saving against Omnibus on its own, undisclosed, matrices.
_SAMPLES = {
    "otn-5": "51 %",
    "otn-5-plus45": "0 %",
    "otn-5-plus60": "30 %",
    "otn-6": "21 to 31 %",
    "otn-6-plus45": "21 to 31 %",
    "otn-6-plus60": "21 to 31 %",
}
_CLOSE, _MOST_MB = 0.02, 1024
_SECONDS = {"five": 30.0, "six": 50.0, "heuristic": 13.0, "genetic": 5.0, "large": 27.0}


def run(time_scale: float = 1.0) -> str:
    """`time_scale` shortens every limit, for a quick trial of the benchmark itself."""
    limits = {name: seconds * time_scale for name, seconds in _SECONDS.items()}
    exact = {
        name: measure("otn", f"sample:{name}", "exact", time_limit=limits[_size(name)])
        for name in _SAMPLES
    }
    return "\n\n".join((_proofs(exact), _searches(exact, limits), _growth(limits["large"])))


def _size(sample: str) -> str:
    return "five" if sample.startswith("otn-5") else "six"


def _sound(run: Measured) -> bool:
    """Checked, under 1 GB, and no dearer than Omnibus."""
    saving = run.result.metrics.get("saving")
    return run.result.checked and run.peak_mb < _MOST_MB and float(saving or 0) >= 0


def _figure(run: Measured, metric: str) -> float | None:
    value = run.result.metrics.get(metric)
    return None if value is None else float(value)


def _against_omnibus(run: Measured) -> list[str]:
    return [number(_figure(run, "omnibus_equipment_cu"), 2), percent(_figure(run, "saving"))]


def _quality(run: Measured) -> list[str]:
    result = run.result
    figures = [number(result.objective, 2), number(result.bound, 2), percent(result.gap)]
    return [*figures, number(result.seconds, 1), number(run.peak_mb)]


_QUALITY = ["Cost (cu)", "Bound (cu)", "Gap", "Seconds", "Peak MB"]
_OMNIBUS = ["Omnibus (cu)", "Saving"]


def _proofs(exact: dict[str, Measured]) -> str:
    rows = []
    for name, run in exact.items():
        result = run.result
        if _size(name) == "five":
            reached = result.status == "optimal" and result.seconds <= 60
        else:
            reached = result.gap is not None and result.gap <= _CLOSE and result.seconds <= 120
        verdict = met(reached and _sound(run))
        rows.append([name, *_quality(run), *_against_omnibus(run), _SAMPLES[name], verdict])
    method = (
        "`exact` on equipment cost. The targets are a proof within 60 s on five nodes and a gap of "
        "at most 2 % within 120 s on six, under 1 GB and never dearer than Omnibus; the limits "
        f"here are a stricter {_SECONDS['five']:g} s and {_SECONDS['six']:g} s. The publication's "
        "model took up to 9 hours on five nodes and found no plan on six. Its traffic and most of "
        "its prices are not public, so its savings are context and not a like-for-like figure."
    )
    header = ["Sample", *_QUALITY, *_OMNIBUS, "Published saving", "Target"]
    return f"#### Proofs\n\n{method}\n\n{table(header, rows)}"


def _excess(run: Measured, reference: Measured) -> float | None:
    cost, least = run.result.objective, reference.result.objective
    return None if cost is None or not least else round(cost / least - 1, 9) + 0.0


def _searches(exact: dict[str, Measured], limits: dict[str, float]) -> str:
    rows = []
    for name, reference in exact.items():
        # Another seed than that of the search which `exact` starts from.
        ours, genetic = (
            measure("otn", f"sample:{name}", method, time_limit=limits[method], seed=1)
            for method in ("heuristic", "genetic")
        )
        excess = _excess(ours, reference)
        reached = excess is not None and excess <= _CLOSE and ours.result.seconds <= 15
        bred = percent(_excess(genetic, reference))
        if genetic.result.metrics.get("saving") == 0:
            bred += " (Omnibus)"
        rows.append([name, *_quality(ours), percent(excess), bred, met(reached and _sound(ours))])
    method = (
        "`heuristic` is to come within 2 % of `exact` in 15 s. Beside it is `genetic` after "
        f"{_SECONDS['genetic']:g} s, which gives the Omnibus plan where it has bred nothing "
        "cheaper. The publication's own took up to 5 minutes and was up to 4 % above its optimum."
    )
    header = ["Sample", *_QUALITY, "Above `exact`", "`genetic` above `exact`", "Target"]
    return f"#### Heuristic\n\n{method}\n\n{table(header, rows)}"


def _growth(seconds: float) -> str:
    chain = [f"N{position}" for position in range(1, 21)]
    tenfold = waveplan.load(
        horseshoe_tables([chain], random_traffic(chain, tens=210, ones=140, seed=1)), problem="otn"
    )
    ten = measure("otn", "sample:otn-10", "heuristic", time_limit=seconds)
    large = measure("otn", tenfold, "heuristic", time_limit=seconds)
    verdict = met(ten.result.seconds <= 30 and _sound(ten))
    rows = [
        ["otn-10", *_quality(ten), *_against_omnibus(ten), verdict],
        ["20 nodes, 2,240 Gb/s", *_quality(large), *_against_omnibus(large), "none"],
    ]
    method = (
        "`heuristic` is to plan ten nodes in 30 s. The second row has ten times the clients of "
        "otn-5, on four times the nodes."
    )
    return f"#### Growth\n\n{method}\n\n{table(['Input', *_QUALITY, *_OMNIBUS, 'Target'], rows)}"
