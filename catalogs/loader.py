"""Reads the catalogues that ship with Waveplan."""

import csv
from importlib.resources import files
from typing import TypeVar

from catalogs.schema import Frozen

Row = TypeVar("Row", bound=Frozen)


def load_catalog(name: str, row: type[Row]) -> list[Row]:
    """The rows of `catalogs/data/<name>.csv`; an empty cell takes the column's default."""
    text = files("catalogs").joinpath(f"data/{name}.csv").read_text(encoding="utf-8")
    return [
        row.model_validate({column: cell for column, cell in record.items() if cell != ""})
        for record in csv.DictReader(text.splitlines())
    ]
