"""Files to fill in: a problem's tables, with its first sample's rows as the example."""

from typing import Any

from optimizers.core.problem import Problem
from sample_data.sample import samples_of
from waveplan.intake.catalogues import table_in_force
from waveplan.intake.cells import csv_bytes
from waveplan.intake.loading import load


def template_files(problem: Problem[Any, Any]) -> dict[str, bytes]:
    """A CSV per input table, with every column. Together they load and solve as they are."""
    example = load(f"sample:{samples_of(problem.name)[0].name}", problem=problem.name)
    files = {}
    for table in problem.input_tables:
        frame = table_in_force(table, example)
        frame = table.frame() if frame is None else frame.reindex(columns=list(table.columns))
        files[f"{table.name}.csv"] = csv_bytes(frame)
    return files
