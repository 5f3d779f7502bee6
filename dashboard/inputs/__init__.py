"""The input step of a problem page: choose a source, see what was read, and edit it."""

from typing import Any

import streamlit as st

from dashboard.drawing import show_map
from dashboard.inputs.downloads import show_downloads
from dashboard.inputs.grids import show_catalogues, show_tables
from dashboard.inputs.mapping import show_mapping
from dashboard.inputs.report import show_counts, show_notes, show_page_faults, show_questions
from dashboard.inputs.sources import choose_source
from dashboard.inputs.state import InputState, state_of
from optimizers.core.problem import Problem
from waveplan import Inputs
from waveplan.views.network_map import NetworkMap

MAP_HEIGHT = 330
TABLES, CATALOGUES = "Edit tables", "Edit catalogues"
MAPPING, DOWNLOADS = "Sheets and columns", "Templates and export"


def choose_inputs(problem: Problem[Any, Any], start: Inputs | None = None) -> Inputs | None:
    """The chosen inputs with the planner's edits; None while they are missing or faulty."""
    state = state_of(problem)
    left, right = st.columns(2, gap="large")
    with left:
        choice = choose_source(problem, start)
    if choice is None:
        with right:
            show_downloads(problem, None)
        return None

    reading = state.read(choice)
    checked = state.checked(reading.inputs) if reading.inputs else None
    faults = checked.faults if checked else reading.findings.faults
    with left:
        if checked:
            show_counts(problem, checked.inputs)
        show_questions(state)
        if checked:
            show_notes(checked.inputs.notes)
    with right:
        if checked:
            show_map(NetworkMap(checked.inputs), "preview", MAP_HEIGHT)
        else:
            show_page_faults(faults)

    inputs = checked.inputs if checked and not faults else None
    # The slot is always there, so that a fault which comes or goes does not redraw a grid below.
    with st.container():
        if checked:
            show_page_faults(faults)
    with st.container():
        _show_tools(state, inputs, choice.is_upload)
    return inputs


def _show_tools(state: InputState, inputs: Inputs | None, is_upload: bool) -> None:
    problem, base = state.problem, state.reading.inputs
    offered = {
        TABLES: base is not None,
        CATALOGUES: base is not None and any(table.catalog for table in problem.input_tables),
        MAPPING: is_upload and bool(state.reading.sheets),
        DOWNLOADS: True,
    }
    tools = [tool for tool, is_offered in offered.items() if is_offered]
    key = f"input-tool-{problem.name}"
    if state.reading.findings.needs_mapping and MAPPING in tools:
        st.session_state[key] = st.session_state.get(key) or MAPPING
    tool = st.pills("More", tools, key=key, label_visibility="collapsed")
    if tool is None:
        return
    with st.container(border=True):
        if tool == MAPPING:
            show_mapping(state)
        elif tool == DOWNLOADS:
            show_downloads(problem, inputs)
        elif base is not None:
            (show_tables if tool == TABLES else show_catalogues)(state, base)
