"""The arguments that several commands share."""

from collections.abc import Sequence
from typing import Annotated

import typer
from rich.console import Console

from optimizers.core.errors import InputError
from optimizers.registry import PROBLEM_NAMES

# Users' names must never be read as markup or emoji codes.
console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help=", ".join(PROBLEM_NAMES))]
Sources = Annotated[
    list[str],
    typer.Argument(metavar="INPUT...", help="A folder, files, a zip, sample:NAME or topohub:KEY."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A setting, traffic_scale, or a catalogue figure as table.row.column.",
    ),
]
TimeLimit = Annotated[float, typer.Option(metavar="S", help="Seconds for each solve.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the search.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", envvar="WAVEPLAN_SCHEDULER", help="Solve on this Dask cluster."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        envvar="WAVEPLAN_WORKERS",
        help="Runs at once on this machine; by default, one per core.",
    ),
]


def pairs(flag: str, assignments: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes key=value, but got '{assignment}'.")
        found[key.strip()] = value.strip()
    return found
