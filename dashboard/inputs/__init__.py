"""The input step of a problem page."""

from typing import Any

import streamlit as st

import waveplan
from dashboard.drawing import show_map
from dashboard.text import show_faults
from optimizers.core.problem import Problem
from sample_data.sample import samples_of
from waveplan.views.network_map import NetworkMap


def choose_inputs(problem: Problem[Any, Any], start: waveplan.Inputs | None = None) -> waveplan.Inputs | None:
    left, right = st.columns(2)
    with left:
        options = ["This run's inputs"] * (start is not None) + ["Sample", "Upload"]
        source = st.segmented_control("Source", options, default=options[0], required=True)
        try:
            if source == "Sample":
                sample = st.selectbox("Sample", [each.name for each in samples_of(problem.name)])
                inputs = waveplan.load(f"sample:{sample}", problem=problem.name)
            elif source == "Upload":
                files = st.file_uploader("Network and traffic files", accept_multiple_files=True)
                if not files:
                    return None
                uploads = [waveplan.Upload(file.name, file.getvalue()) for file in files]
                inputs = waveplan.load(*uploads, problem=problem.name)
            else:
                assert start is not None
                inputs = start
        except waveplan.InputError as error:
            show_faults(error.faults)
            return None
    with right:
        show_map(NetworkMap(inputs), "preview", 340)
    return inputs
