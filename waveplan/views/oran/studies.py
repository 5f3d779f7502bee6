"""Charts that need several plans: the delay–availability trade-off, and the two schemes."""

from collections.abc import Sequence

import plotly.graph_objects as go

from waveplan.views.oran.charts import SCHEME_COLOURS
from waveplan.views.parts import StudyPoint
from waveplan.views.style import chart

_AIMS = {"delay": "Least delay", "availability": "Least downtime"}


def tradeoff(points: Sequence[StudyPoint]) -> list[go.Figure]:
    figure = chart("Delay per chain (µs)", "Downtime per chain (s/year)", 420, showlegend=True)
    for scheme, colour in SCHEME_COLOURS.items():
        results = [p.result for p in points if p.result.settings["protection"] == scheme]
        results.sort(key=lambda result: result.settings["delay_weight"])
        figure.add_scatter(
            x=[result.metrics["mean_delay_us"] for result in results],
            y=[result.metrics["mean_downtime_s"] for result in results],
            text=[
                f"1 ms is worth {result.settings['delay_weight']:g} s/year" for result in results
            ],
            name=scheme.capitalize(),
            mode="lines+markers",
            marker={"color": colour, "size": 9},
        )
    return [figure]


def protection(points: Sequence[StudyPoint]) -> list[go.Figure]:
    return [
        _by_scheme(points, metric, title)
        for metric, title in (
            ("reserved_cpu", "Reserved CPU (cores)"),
            ("reserved_ram_gb", "Reserved RAM (GB)"),
            ("mean_delay_us", "Delay per chain (µs)"),
            ("mean_downtime_s", "Downtime per chain (s/year)"),
        )
    ]


def _by_scheme(points: Sequence[StudyPoint], metric: str, title: str) -> go.Figure:
    figure = chart("Planned for", title, barmode="group", showlegend=True)
    for scheme, colour in SCHEME_COLOURS.items():
        results = [p.result for p in points if p.result.settings["protection"] == scheme]
        figure.add_bar(
            x=[_AIMS[result.settings["objective"]] for result in results],
            y=[result.metrics[metric] for result in results],
            name=scheme.capitalize(),
            marker_color=colour,
            texttemplate="%{y:,.4~r}",
            textposition="outside",
            cliponaxis=False,
        )
    return figure
