"""`waveplan solve`, `check` and `sweep`."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import Progress

from optimizers.core.errors import FAULTS_SHOWN, InputError
from optimizers.core.result import Metrics, Solution
from optimizers.core.solving import Solve
from optimizers.registry import get_problem
from waveplan import api, sweeps
from waveplan.cli.options import (
    Assignments,
    ProblemName,
    Scheduler,
    Seed,
    Sources,
    TimeLimit,
    Workers,
    console,
    pairs,
)
from waveplan.cli.reading import Reading, reads_inputs
from waveplan.exports.plan_files import RESULT_FILE, stored_summary, write_files
from waveplan.intake.cells import csv_bytes
from waveplan.runs.requests import make_requests
from waveplan.settings import make_settings
from waveplan.sharing import open_run, write_report
from waveplan.views.wording import STATUS_LABELS, amount, status_sentence

NO_PLAN = 1


@reads_inputs
def solve(
    problem: ProblemName,
    inputs: Sources,
    reading: Reading,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="`waveplan problems PROBLEM` lists them.")
    ] = None,
    assignments: Assignments = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the plan's CSVs and result.json here.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a self-contained HTML report.")
    ] = None,
) -> None:
    """Solve a problem and check the plan. Ctrl-C stops early and keeps the best plan so far."""
    get_problem(problem)
    loaded, settings = api.edited(
        problem, reading.load(inputs, problem), pairs("--set", assignments)
    )
    solving = api.set_up(problem, loaded, method, settings, time_limit, seed)
    for folder in filter(None, [out, report and report.parent]):
        write_files(folder, {})  # fail now, not after the solve
    result = api.as_result(_until_interrupted(solving), loaded)
    console.print(f"{STATUS_LABELS[result.status]}. {status_sentence(result)}")
    if result.checked:
        goal = result.goal
        figures = {
            goal.title: amount(result.objective, goal.unit),
            "Bound": amount(result.bound, goal.unit),
            "Gap": amount(result.gap, "%"),
        }
        _print_figures(
            figures | _metrics(problem, result.metrics) | {"Time": amount(result.seconds, "s")}
        )
    for line in (*result.violations[:FAULTS_SHOWN], *result.notes[not result.checked :]):
        console.print(f"Note: {line}")
    if out:
        result.save(out)
        console.print(f"Wrote {out}")
    if report:
        write_report(result, report)
        console.print(f"Wrote {report}")
    raise typer.Exit(0 if result.checked else NO_PLAN)


@reads_inputs
def check(
    problem: ProblemName,
    inputs: Sources,
    reading: Reading,
    plan: Annotated[
        Path, typer.Option(metavar="DIR", help="The plan's tables: a folder, zip or workbook.")
    ],
    assignments: Assignments = None,
) -> None:
    """Check a plan, under the settings in its result.json where it has one and --set is silent."""
    definition, loaded = get_problem(problem), reading.load(inputs, problem)
    summary = stored_summary(plan)
    stored = summary.get("settings", {}) if summary.get("problem") == problem else {}
    if stored:
        console.print(f"Settings are from the plan's {RESULT_FILE}, except those given with --set.")
    loaded, settings = api.edited(problem, loaded, stored | pairs("--set", assignments))
    chosen = make_settings(definition, settings)
    verdict = api.check(problem, loaded, plan, **chosen.model_dump())
    if not verdict.passed:
        console.print("The plan is not valid:")
        console.print(str(InputError(f"  {violation}" for violation in verdict.violations)))
        raise typer.Exit(NO_PLAN)
    console.print("The plan is valid.")
    goal = definition.objective(chosen)
    _print_figures(
        {goal.title: amount(verdict.objective, goal.unit)} | _metrics(problem, verdict.metrics)
    )


@reads_inputs
def sweep(
    problem: ProblemName,
    inputs: Sources,
    reading: Reading,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B,C", help="One or two keys that --set takes, with their values."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write sweep.csv here.")],
    method: Annotated[list[str] | None, typer.Option(metavar="M", help="May be repeated.")] = None,
    assignments: Assignments = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Solve at every combination of the varied values. Run it again to resume."""
    get_problem(problem)
    grid = {
        key: [value.strip() for value in values.split(",") if value.strip()]
        for key, values in pairs("--vary", vary).items()
    }
    loaded = reading.load(inputs, problem)
    requests = make_requests(
        problem, loaded, method or (), pairs("--set", assignments), time_limit, seed, grid
    )
    write_files(out, {})
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Solving")
        done = sweeps.run_sweep(
            requests, scheduler, workers, lambda n, of: bar.update(task, completed=n, total=of)
        )
    table = done.table
    write_files(out, {"sweep.csv": csv_bytes(table)})
    shown = table[[*grid, "method", *sweeps.FIGURES]]
    console.print(shown.to_string(index=False, na_rep="–", float_format=amount))
    console.print(f"Wrote {out / 'sweep.csv'}. The dashboard shows it at /sweep?id={done.id}")
    failed = table["status"].isin(["failed", "cancelled"])
    for run in table.loc[failed, "run"].head(3):
        console.print(f"Note: {status_sentence(open_run(run))}")
    raise typer.Exit(NO_PLAN if failed.any() or table["objective"].isna().all() else 0)


def _until_interrupted(solving: Solve) -> Solution:
    """Solve in a thread, since Python handles a signal only between the solver's calls."""
    previous = signal.getsignal(signal.SIGINT)

    def cancel(*_: object) -> None:
        print("Stopping. Press Ctrl-C again to quit at once.", file=sys.stderr)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        solving.control.cancel()

    signal.signal(signal.SIGINT, cancel)
    try:
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(solving.run)
            while not wait([answer], timeout=0.2).done:
                pass
            return answer.result()
    finally:
        signal.signal(signal.SIGINT, previous)


def _metrics(problem: str, metrics: Metrics) -> dict[str, str]:
    return {
        metric.title: amount(metrics[metric.name], metric.unit)
        for metric in get_problem(problem).metrics
        if metrics.get(metric.name) is not None
    }


def _print_figures(figures: dict[str, Any]) -> None:
    width = max(map(len, figures))
    for title, text in figures.items():
        console.print(f"  {title:<{width}}  {text}")
