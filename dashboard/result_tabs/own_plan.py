"""Checks a plan that was edited by hand or made elsewhere."""

import pandas as pd
import streamlit as st

import waveplan
from dashboard.drawing import show_table
from dashboard.result_tabs.shown import Shown
from dashboard.text import bullets, plain, show_faults
from optimizers.core.result import relative_gap
from optimizers.core.solving import check_plan
from optimizers.registry import get_problem
from waveplan.intake import read_plan
from waveplan.views.wording import GAP_HELP, amount, best_bound


@st.fragment
def show(shown: Shown) -> None:
    result, problem = shown.result, get_problem(shown.result.problem)
    names = ", ".join(f"`{table.name}.csv`" for table in problem.plan_tables)
    st.markdown(
        "Upload a plan of your own, and the same checker judges it against this run's inputs and "
        f"settings. It reads {names}; the quickest start is to download this plan and edit it."
    )
    files = st.file_uploader(
        "Your plan: CSV files, a zip or a workbook", accept_multiple_files=True
    )
    if not files:
        return
    try:
        own = read_plan(problem, *(waveplan.Upload(file.name, file.getvalue()) for file in files))
        if not own:
            raise waveplan.InputError("None of these files holds a table of a plan.")
        kept = [
            t.name for t in problem.plan_tables if t.name not in own and t.name in result.tables
        ]
        tables = {name: result.tables[name] for name in kept} | own
        verdict = check_plan(problem, result.instance, tables)
    except waveplan.InputError as error:
        show_faults(error.faults)
        return
    if kept:
        st.caption(plain(f"Not uploaded, and so taken from this run's plan: {', '.join(kept)}."))
    if verdict.passed:
        st.success("**Your plan is valid.** It breaks no rule.", icon=":material/verified:")
    else:
        st.error(f"**Your plan is not valid.**\n\n{bullets(verdict.violations)}")
    if verdict.objective is None:
        return
    goal, bound = result.goal, best_bound(shown.compared)
    with st.container(horizontal=True):
        st.metric(
            plain(f"{goal.title}, your plan"), amount(verdict.objective, goal.unit), border=True
        )
        st.metric(
            plain(f"{goal.title}, this run"), amount(result.objective, goal.unit), border=True
        )
        if verdict.passed and bound is not None:
            st.metric("Proved bound", amount(bound, goal.unit), border=True)
            gap = amount(relative_gap(verdict.objective, bound), "%")
            st.metric("Your plan's gap", gap, help=GAP_HELP, border=True)
    rows = [
        (
            m.title,
            amount(verdict.metrics[m.name], m.unit),
            amount(result.metrics.get(m.name), m.unit),
        )
        for m in problem.metrics
        if m.name in verdict.metrics
    ]
    show_table(pd.DataFrame(rows, columns=["Figure", "Your plan", "This run"]))
