"""`waveplan bundle` and `waveplan import`."""

from pathlib import Path
from typing import Annotated

import typer

from waveplan import sharing
from waveplan.cli.options import console


def bundle(
    run: Annotated[str, typer.Argument(metavar="ID", help="The id in a result's or sweep's link.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The bundle to write.")],
) -> None:
    """Write a stored comparison or sweep as one file for another Waveplan."""
    sharing.export_bundle(run, out)
    console.print(f"Wrote {out}")


def import_bundle(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run bundle.")],
) -> None:
    """Add a bundle's runs to the store, and print their links."""
    for run in sharing.import_bundle(file):
        console.print(f"/result?run={run}")
