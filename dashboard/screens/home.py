"""What each problem answers, and a solved sample one click away."""

import base64

import streamlit as st

import waveplan
from dashboard.forms import usual_methods
from dashboard.launching import Question
from dashboard.navigation import batch_link, page
from dashboard.service import service
from dashboard.text import plain, show_title
from optimizers.registry import all_problems
from sample_data.sample import samples_of
from waveplan.views import get_view

_SAMPLE_SECONDS = 12.0
_CARDS_PER_ROW = 4


def show() -> None:
    show_title(
        "What is the best plan for this network, and how sure can you be?",
        "Waveplan plans optical and 5G transport networks. It checks every plan independently, "
        "and proves how far from the best it can be.",
    )
    problems = all_problems()
    rows = len(problems) // _CARDS_PER_ROW + 1
    places = [column for _ in range(rows) for column in st.columns(_CARDS_PER_ROW)]
    for place, problem in zip(places, problems, strict=False):
        with place.container(border=True, height="stretch", gap="xsmall"):
            picture = base64.b64encode(get_view(problem.name).picture.encode()).decode()
            st.html(
                f'<img alt="" src="data:image/svg+xml;base64,{picture}" style="width:100%;'
                'height:118px;padding:6px;border-radius:.4rem;background:rgba(138,148,163,.09)">'
            )
            st.subheader(plain(problem.title), anchor=False)
            st.caption(plain(problem.question))
            st.space("stretch")
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                clicked = st.button("Solve a sample", key=f"sample-{problem.name}", type="primary")
                st.page_link(page(problem.name), label="Use my data")
            if clicked:
                sample = samples_of(problem.name)[0]
                inputs = waveplan.load(f"sample:{sample.name}", problem=problem.name)
                seconds = min(_SAMPLE_SECONDS, service().options.max_time_limit)
                Question(problem, inputs, {}, sample.title).launch(usual_methods(problem), seconds)
    with places[len(problems)].container(border=True, height="stretch", gap="xsmall"):
        _show_recent()


def _show_recent() -> None:
    st.subheader("Recent runs", anchor=False)
    recent = service().store.search(most=4)
    if not recent:
        st.caption(
            "None yet. Each solve is kept with its inputs, under a link that you can send to a "
            "colleague."
        )
    for batch in recent:
        target, query = batch_link(batch)
        st.page_link(target, label=plain(batch.name), query_params=query, width="stretch")
