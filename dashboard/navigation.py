"""The pages and their links."""

from collections.abc import Callable
from importlib import import_module
from typing import NoReturn

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from dashboard.text import show_faults
from optimizers.core.errors import InputError
from optimizers.registry import PROBLEM_NAMES, all_problems, get_problem
from waveplan.runs.records import Batch


def page(name: str) -> StreamlitPage:
    """The page at `/name`. Screens are imported when shown, since they link to each other."""
    if name in PROBLEM_NAMES:
        return st.Page(_screen("problem", name), title=get_problem(name).title, url_path=name)
    return st.Page(
        _screen(name),
        title=name.capitalize(),
        url_path=name,
        default=name == "home",
        visibility="hidden" if name in ("result", "sweep") else "visible",
    )


def menu() -> dict[str, list[StreamlitPage]]:
    return {
        "": [page(name) for name in ("home", "runs", "compare", "result", "sweep")],
        "Plan": [page(problem.name) for problem in all_problems()],
    }


def batch_link(batch: Batch) -> tuple[StreamlitPage, dict[str, str]]:
    """The page that shows a batch, and its query."""
    return page("sweep" if batch.kind == "sweep" else "result"), {"id": batch.id}


def go_to(batch: Batch, more: dict[str, str] | None = None) -> NoReturn:
    target, query = batch_link(batch)
    st.switch_page(target, query_params=query | (more or {}))


def show_missing(what: str) -> None:
    st.warning(f"There is no such {what} here. It may have been deleted, or the link is cut short.")
    st.page_link(page("runs"), label="See all runs", icon=":material/list:")


def _screen(module: str, *arguments: str) -> Callable[[], None]:
    def show() -> None:
        try:
            import_module(f"dashboard.screens.{module}").show(*arguments)
        except InputError as error:
            show_faults(error.faults)

    return show
