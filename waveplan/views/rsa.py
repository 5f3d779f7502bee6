"""The page of routing and spectrum assignment."""

from collections.abc import Sequence

import plotly.graph_objects as go

from waveplan.views.parts import Drawing, Panel, Scene, Study, StudyPoint, View
from waveplan.views.spectrum import (
    DEMAND_CHOICE,
    FIBRES_CHOICE,
    bottleneck_chart,
    carried,
    load_map,
    spectrum_chart,
)
from waveplan.views.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    bars,
    chart,
    ink_on,
    method_colour,
    method_title,
)

# First slot, width and colour of the blocks on each of four fibres.
_PICTURE_ROWS = (
    ((0, 4, BLUE), (4, 3, ORANGE), (7, 2, GREEN), (9, 3, BLUE)),
    ((0, 4, BLUE), (4, 3, ORANGE), (9, 3, BLUE)),
    ((0, 2, GREEN), (4, 3, ORANGE), (7, 4, GREEN)),
    ((0, 2, GREEN), (2, 2, BLUE), (7, 4, GREEN)),
)
PICTURE = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 240 120">'
    + "".join(
        f'<rect x="12" y="{14 + 24 * row}" width="216" height="19" rx="3" fill="{GREY}" '
        'opacity="0.2"/>'
        + "".join(
            f'<rect x="{12 + 18 * first}" y="{14 + 24 * row}" width="{18 * width - 2}" '
            f'height="19" rx="3" fill="{colour}"/>'
            for first, width, colour in blocks
        )
        for row, blocks in enumerate(_PICTURE_ROWS)
    )
    + "</svg>"
)


def throughput_by_method(scene: Scene) -> Drawing:
    """Each method's throughput, under what was offered and the tightest bound of any."""
    results = scene.compared
    values = [float(each.metrics["throughput_gbps"] or 0) for each in results]
    figure = chart("", "Throughput (Gb/s)")
    titles = [method_title(each) for each in results]
    colours = [method_colour("rsa", each.method) for each in results]
    figure.add_bar(
        x=list(range(len(results))),
        y=values,
        width=0.55,
        marker_color=colours,
        insidetextfont_color=[ink_on(colour) for colour in colours],
        insidetextanchor="start",
        text=[f"{value:,.0f}" for value in values],
        hovertext=titles,
        hoverinfo="text+y",
        showlegend=False,
    )
    levels = [("Offered", float(scene.result.metrics["offered_gbps"] or 0), GREY, "dot")]
    bounds = [
        each.bound
        for each in results
        if each.bound is not None and each.settings["objective"] == "throughput"
    ]
    if bounds:
        levels.append(("No plan carries more", min(bounds), RED, "dash"))
    for name, level, colour, dash in levels:
        figure.add_scatter(
            x=[-0.5, len(results) - 0.5],
            y=[level, level],
            mode="lines",
            name=f"{name}: {level:,.0f} Gb/s",
            line={"color": colour, "dash": dash},
        )
    return figure.update_xaxes(tickvals=list(range(len(results))), ticktext=titles, showgrid=False)


def blocking_by_rate(scene: Scene) -> Drawing:
    tables = scene.result.tables
    if tables["blocked"].empty:
        return "Every demand is carried."
    lit, blocked = (tables[name]["gbps"].value_counts() for name in ("lightpaths", "blocked"))
    rates = sorted({*lit.index, *blocked.index})
    series = {
        "Carried": [int(lit.get(rate, 0)) for rate in rates],
        "Blocked": [int(blocked.get(rate, 0)) for rate in rates],
    }
    names = [f"{rate:,g}" for rate in rates]
    return bars(names, series, "Rate (Gb/s)", "Channels", stacked=True, colours=(BLUE, RED))


def route_lengths(scene: Scene) -> Drawing:
    figure = chart("Route length (hops)", "Lightpaths", barmode="group", showlegend=True)
    for each in scene.compared:
        counts = each.tables["lightpaths"]["hops"].value_counts().sort_index()
        figure.add_bar(
            x=counts.index.tolist(),
            y=counts.tolist(),
            name=method_title(each),
            marker_color=method_colour("rsa", each.method),
        )
    return figure


def carried_against_offered(points: Sequence[StudyPoint]) -> list[go.Figure]:
    figure = chart("Offered traffic (Gb/s)", "Throughput (Gb/s)")
    results = sorted(
        (point.result for point in points), key=lambda r: r.metrics["offered_gbps"] or 0
    )
    for method in dict.fromkeys(each.method for each in results):
        own = [each for each in results if each.method == method]
        figure.add_scatter(
            x=[each.metrics["offered_gbps"] for each in own],
            y=[each.metrics["throughput_gbps"] for each in own],
            name=method_title(own[0]),
            mode="lines+markers",
            line_color=method_colour("rsa", method),
        )
    bounds = {each.metrics["offered_gbps"]: each.bound for each in results}
    line = {"color": GREY, "dash": "dash"}
    figure.add_scatter(
        x=list(bounds), y=list(bounds.values()), name="Bound", mode="lines", line=line
    )
    return [figure]


VIEW = View(
    picture=PICTURE,
    panels=(
        Panel(
            "map",
            "Link load",
            "Each link by how much of its spectrum is lit. Pick a demand to see its route, or why "
            "it is blocked.",
            load_map,
            DEMAND_CHOICE,
            wide=True,
        ),
        Panel(
            "spectrum",
            "Spectrum",
            "A row is a fibre and a block is a lightpath, which has the same slots on every fibre "
            "of its route. Gaps are free slots.",
            lambda scene: spectrum_chart(scene.result, page=scene.choice),
            FIBRES_CHOICE,
            wide=True,
        ),
        Panel(
            "throughput",
            "Throughput against the bound",
            "The bound holds over all routes. Traffic between it and what is offered needs more "
            "spectrum, not a better plan.",
            throughput_by_method,
        ),
        Panel(
            "bottlenecks",
            "Where another fibre would pay",
            "The link-capacity LP's value of one more slot. It holds for the first slots added, so "
            "a whole fibre may earn less; add a parallel link and solve again to see.",
            bottleneck_chart,
        ),
        Panel(
            "blocking",
            "What is blocked",
            "Where spectrum is short, the most throughput favours channels that carry many Gb/s "
            "per slot over few hops.",
            blocking_by_rate,
        ),
        Panel(
            "hops",
            "Route lengths",
            "Long routes are detours round full links, or distant demands that were carried.",
            route_lengths,
        ),
    ),
    studies=(
        Study(
            "load",
            "Throughput as traffic grows",
            "The thesis's comparison of first fit with optimised plans, over the offered load.",
            {"traffic_scale": (0.5, 0.75, 1, 1.5, 2)},
            ("heuristic", "first-fit"),
            {"objective": "throughput"},
            time_limit=3,
            draw=carried_against_offered,
        ),
        Study(
            "band",
            "Throughput by size of band",
            "What more spectrum buys, over the bands of the thesis's tables.",
            {"slots": (50, 100, 200, 300, 380)},
            ("heuristic", "first-fit"),
            {"objective": "throughput"},
            time_limit=3,
        ),
        Study(
            "decompositions",
            "Link against node decomposition",
            "The thesis's two column generations beside first fit and the heuristic.",
            {"slots": (24, 50)},
            ("cg-link", "cg-node", "first-fit", "heuristic"),
            {"objective": "throughput"},
            time_limit=20,
        ),
    ),
    carried=carried,
)
