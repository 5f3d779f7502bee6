"""Reads a plan's tables, as exported or as edited by hand."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimizers.core.errors import InputError
from optimizers.core.problem import Problem
from optimizers.core.tables import Frames
from waveplan.intake.columns import TableReader, choose_headers
from waveplan.intake.files import open_source
from waveplan.intake.formats import parse_files
from waveplan.intake.gathering import Source, as_place
from waveplan.intake.options import Options
from waveplan.intake.raw import Findings, Grid, RawTable, as_text
from waveplan.intake.roles import Evidence, best_by_role, identify
from waveplan.intake.schema import Shape, shape_of
from waveplan.intake.values import BadCell


def read_plan(problem: Problem[Any, Any], *sources: Source) -> Frames:
    """The `plan_tables` found in folders, zips, workbooks, uploads or DataFrames by name.

    Text is left as it is, and so is a cell that is not of its column's type: judging it is the
    checker's work.
    """
    plan_names = [table.name for table in problem.plan_tables]
    # Reports are looked for too, so that none is taken for a table of the plan.
    schema = {name: shape_of(table) for name, table in problem.output_tables.items()}
    findings, options = Findings(), Options()
    tables: Frames = {}
    for source in sources:
        if isinstance(source, Mapping):
            tables |= source
            continue
        opened = open_source(as_place(source), for_plan=True)
        sheets = parse_files(opened, schema, options, findings)
        grids = [sheet for sheet in sheets if isinstance(sheet, Grid)]
        found = [identify(grid, schema, options, is_alone=False) for grid in grids]
        candidates = [
            each
            for each in found
            if each and each.role in plan_names and (each.fits or each.evidence == Evidence.NAME)
        ]
        for name, candidate in best_by_role(candidates, findings).items():
            if isinstance(candidate.content, RawTable):
                findings.faults += candidate.content.faults
                tables[name] = _frame(candidate.content, schema[name])
    if findings.faults:
        raise InputError(findings.faults)
    return {name: tables[name] for name in plan_names if name in tables}


def _frame(raw: RawTable, shape: Shape) -> pd.DataFrame:
    headers = choose_headers(raw, shape, {})
    table = TableReader(raw, shape, headers, Options(), Findings())
    columns = {}
    for name, header in headers.items():
        reader = table.cell_reader(name, header)
        values = {}
        for cell in set(raw.cells[header]):
            try:
                values[cell] = as_text(cell) if reader.spec.kind is str else reader.read(cell)
            except BadCell:
                values[cell] = as_text(cell)
        columns[name] = pd.Series([values[cell] for cell in raw.cells[header]], dtype=object)
    return pd.DataFrame(columns, index=range(len(raw.numbers))).infer_objects()
