"""Lets the planner say which sheet holds each table, and which header each column has."""

from functools import partial
from typing import Any

import streamlit as st

from dashboard.inputs.report import select
from dashboard.inputs.state import InputState
from dashboard.text import plain
from optimizers.core.tables import Table

_PER_ROW = 5


def show_mapping(state: InputState) -> None:
    st.caption(
        "Say where each table is, and which of its headers is which column. \\* is required."
    )
    for table in state.problem.input_tables:
        if not table.catalog:
            _map_table(state, table)


def _map_table(state: InputState, table: Table[Any]) -> None:
    found = state.reading.tables.get(table.name)
    left, right = st.columns([1, 3], gap="medium")
    with left:
        sheets = {"": "Not in these files"} | {sheet: sheet for sheet in state.reading.sheets}
        label, now = f"**{plain(table.title)}** are in", found.sheet if found else ""
        select(state, table.name, label, sheets, now, partial(_choose_sheet, state, table))
    if found is None:
        return
    specs = sorted(table.columns.values(), key=lambda spec: not spec.required)
    headers = {header: header for header in found.headers}
    for first in range(0, len(specs), _PER_ROW):
        for column, spec in zip(right.columns(_PER_ROW), specs[first:], strict=False):
            key = f"{table.name}.{spec.name}"
            with column:
                select(
                    state,
                    f"{found.sheet}-{key}",
                    plain(spec.title + " *" * spec.required),
                    headers if spec.required else {"": "–"} | headers,
                    found.columns.get(spec.name, ""),
                    partial(_choose_header, state, key),
                )


def _choose_sheet(state: InputState, table: Table[Any], sheet: str) -> None:
    columns = state.options.columns
    others = {key: columns[key] for key in columns if not key.startswith(f"{table.name}.")}
    state.say(sheets={**state.options.sheets, table.name: sheet}, columns=others)


def _choose_header(state: InputState, key: str, header: str) -> None:
    state.say(columns={**state.options.columns, key: header})
