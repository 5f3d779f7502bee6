"""Reads plain CSV files, samples and DataFrames into `Inputs`."""

import io
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from optimizers.core.errors import InputError
from optimizers.core.problem import Problem
from optimizers.core.tables import Frames
from sample_data.sample import get_sample
from waveplan.inputs import Inputs


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes


Source = str | os.PathLike[str] | Upload | Inputs | Mapping[str, pd.DataFrame]


def load(*sources: Source, problem: str | None = None) -> Inputs:
    """Read folders, files, `sample:NAME`, DataFrames by table name, or earlier `Inputs`."""
    inputs = Inputs({})
    for source in sources:
        if isinstance(source, Inputs):
            inputs = replace(source, tables=inputs.tables | source.tables)
        elif isinstance(source, str) and source.startswith("sample:"):
            sample = get_sample(source.removeprefix("sample:"))
            tables = inputs.tables | _numbered(sample.make())
            inputs = Inputs(tables, sample.name, settings=dict(sample.settings))
        else:
            frames = source if isinstance(source, Mapping) else dict(_csv_tables(source))
            inputs = replace(inputs, tables=inputs.tables | _numbered(frames))
    tables = dict(inputs.tables)
    if "links" not in tables:
        raise InputError("No links were found. Add a links.csv with 'source' and 'target'.")
    if "nodes" not in tables:
        ends = tables["links"][["source", "target"]].to_numpy().ravel()
        tables |= _numbered({"nodes": pd.DataFrame({"node": pd.unique(ends)})})
    for name, key in (("links", "link"), ("demands", "demand")):
        if name in tables and key not in tables[name]:
            ids = [f"{key[0].upper()}{n}" for n in range(1, len(tables[name]) + 1)]
            tables[name] = tables[name].assign(**{key: ids})
    for name, column in [("nodes", c) for c in ("lat", "lon", "x", "y")] + [("links", "km")]:
        if column in tables[name]:
            tables[name] = tables[name].assign(**{column: pd.to_numeric(tables[name][column])})
    return replace(inputs, tables=tables)


def read_plan(problem: Problem[Any, Any], *sources: Source) -> Frames:
    """A plan's tables, as exported or as edited by hand."""
    tables: Frames = {}
    for source in sources:
        assert not isinstance(source, Inputs)
        tables |= source if isinstance(source, Mapping) else dict(_csv_tables(source))
    return {table.name: tables[table.name] for table in problem.plan_tables if table.name in tables}


def _numbered(frames: Mapping[str, pd.DataFrame]) -> Frames:
    return {name: frame.set_axis(range(2, len(frame) + 2)) for name, frame in frames.items()}


def _csv_tables(source: str | os.PathLike[str] | Upload) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(source, Upload):
        uploads = [source]
    else:
        path = Path(source)
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        paths = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        uploads = [Upload(each.name, each.read_bytes()) for each in paths]
    for upload in uploads:
        frame = pd.read_csv(io.BytesIO(upload.content), dtype=str, keep_default_na=False)
        yield Path(upload.name).stem, frame
