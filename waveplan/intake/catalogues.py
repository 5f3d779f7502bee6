"""The catalogue in force: the shipped one, with the planner's figures marked as theirs."""

from typing import Any

import pandas as pd

from catalogs.loader import load_catalog
from optimizers.core.errors import InputError, did_you_mean
from optimizers.core.tables import Table
from waveplan.inputs import Inputs
from waveplan.intake.headers import key_of
from waveplan.intake.names import folded, origin_of
from waveplan.intake.raw import as_text, quoted

PLANNERS = "Planner's figure"
Record = dict[str, Any]
Key = tuple[str, ...]


def table_in_force(table: Table[Any], inputs: Inputs) -> pd.DataFrame | None:
    """The planner's table, or for a catalogue the shipped one with their changes."""
    own = inputs.tables.get(table.name)
    if not table.catalog:
        return own
    shipped = {_key(table, vars(row)): vars(row) for row in load_catalog(table.catalog, table.row)}
    if own is None:
        return table.frame(shipped.values()).set_axis(range(2, len(shipped) + 2))
    records = [
        {name: cell for name, cell in record.items() if not pd.isna(cell) and cell != ""}
        for record in own.to_dict("records")
    ]
    rows = list(zip(own.index.tolist(), records, strict=True))
    if table.fixed_rows:
        rows = _overridden(table, shipped, rows, origin_of(table.name, inputs.origins))
    credited = [_credited(table, row, shipped.get(_key(table, row))) for _, row in rows]
    return table.frame(credited).set_axis([number for number, _ in rows])


def _key(table: Table[Any], record: Record) -> Key:
    return tuple(folded(as_text(record.get(column))) for column in table.key)


def _overridden(
    table: Table[Any], shipped: dict[Key, Record], own: list[tuple[int, Record]], origin: str
) -> list[tuple[int, Record]]:
    """Every shipped row, with the planner's cells, under their row's number where it has one."""
    changes: dict[Key, tuple[int, Record]] = {}
    faults = []
    for number, record in own:
        key, place = _key(table, record), f"{origin}, row {number}"
        name = "/".join(as_text(record.get(column)) for column in table.key)
        if key not in shipped:
            known = ["/".join(each) for each in shipped]
            remedy = did_you_mean(name, known) or f" Choose from {', '.join(known)}."
            faults.append(f"{place}: {quoted(name)} is not a row of {table.name}.{remedy}")
        elif key in changes:
            faults.append(f"{place}: {quoted(name)} repeats row {changes[key][0]}. Delete one.")
        elif "unit" in record and key_of(record["unit"]) != key_of(shipped[key].get("unit", "")):
            faults.append(
                f"{place}: the unit is {quoted(record['unit'])}, but {name} is read in "
                f"{quoted(shipped[key].get('unit'))}. Convert the figure, and restore the unit."
            )
        else:
            changes[key] = number, {c: cell for c, cell in record.items() if c not in table.key}
    if faults:
        raise InputError(faults)
    spare = max((number for number, _ in own), default=1) + 1
    rows = []
    for position, (key, record) in enumerate(shipped.items()):
        number, cells = changes.get(key, (spare + position, {}))
        rows.append((number, record | cells))
    return rows


def _credited(table: Table[Any], row: Record, shipped: Record | None) -> Record:
    """The row, with `assumed` and `reference` true to the figures that it now has."""
    specs = table.columns
    row = {name: spec.default for name, spec in specs.items() if not spec.required} | row
    if "reference" not in specs:
        return row
    reference = str(row["reference"])
    if shipped is None:
        return row | {"reference": reference or f"{PLANNERS}s."}
    figures = [n for n, spec in specs.items() if spec.kind in (int, float) and n not in table.key]
    changed = [name for name in figures if not _is_same(row.get(name), shipped[name])]
    if not changed:
        was_changed = reference.startswith(PLANNERS)
        return row | {name: shipped[name] for name in ("assumed", "reference") if was_changed}
    credit = f"{PLANNERS}: {', '.join(changed)}."
    if not reference.startswith(credit):
        if reference not in ("", shipped["reference"]) and not reference.startswith(PLANNERS):
            credit += f" {reference}"
        elif shipped["reference"] and len(changed) < len(figures):
            credit += f" Others: {shipped['reference']}"
        reference = credit
    assumed = " ".join(name for name in str(row["assumed"]).split() if name not in changed)
    return row | {"assumed": assumed, "reference": reference}


def _is_same(cell: Any, figure: float | None) -> bool:
    if cell is None or figure is None:
        return cell is figure
    return bool(pd.to_numeric(cell, errors="coerce") == figure)
