"""Validates inputs against one problem's tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from catalogs.loader import load_catalog
from optimizers.core.errors import InputError, did_you_mean
from optimizers.core.network import Network
from optimizers.core.problem import Case, Problem
from optimizers.core.tables import LINKS, NODES, Table, validate_rows
from waveplan.inputs import Inputs


def bind(problem: Problem[Any, Any], inputs: Inputs) -> Case:
    """The problem's typed tables, catalogues filled in; raises every fault at once."""
    case = Case(origins=dict(inputs.origins), notes=list(inputs.notes))
    faults: list[str] = []
    for table in problem.input_tables:
        frame = table_in_force(table, inputs)
        if frame is None:
            if table.required:
                faults.append(f"{problem.title} needs a {table.name} table ({table.name}.csv).")
            continue
        try:
            case.by_name[table.name] = validate_rows(table, frame, case.place(table))
        except InputError as error:
            faults += error.faults
    faults = faults or [f for t in problem.input_tables for f in _cross_faults(problem, case, t)]
    if faults:
        raise InputError(faults)
    case.network = Network.from_rows(case.rows(NODES), case.rows(LINKS))
    return case


def table_in_force(table: Table[Any], inputs: Inputs) -> pd.DataFrame | None:
    """The planner's table, or for a catalogue the shipped one with their changes."""
    own = inputs.tables.get(table.name)
    if not table.catalog or (own is not None and not table.fixed_rows):
        return own
    shipped = table.frame(load_catalog(table.catalog, table.row))
    shipped.index += 2
    if own is None:
        return shipped
    keys = list(table.key)
    merged = own.replace("", None).set_index(keys).combine_first(shipped.set_index(keys))
    return merged.reset_index().set_axis(range(2, len(merged) + 2))


def _cross_faults(problem: Problem[Any, Any], case: Case, table: Table[Any]) -> Iterator[str]:
    rows = case.numbered(table)
    seen: dict[tuple[Any, ...], int] = {}
    for number, row in rows.items() if table.key else ():
        key = tuple(getattr(row, column) for column in table.key)
        if seen.setdefault(key, number) != number:
            yield f"{case.place(table, number)}: {key} repeats row {seen[key]}."
    for column, spec in table.columns.items():
        for other in (each for each in problem.input_tables if each.name == spec.refers_to):
            known = {getattr(row, other.key[0]) for row in case.rows(other)} | set(spec.also)
            for number, row in rows.items():
                name = getattr(row, column)
                if name and name not in known:
                    yield (
                        f"{case.place(table, number)}: {column} '{name}' is not in "
                        f"{other.name}.{did_you_mean(name, known)}"
                    )
