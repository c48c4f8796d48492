"""What the charts are built from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.report.markets import LOOKS

Spec = dict[str, Any]

INK, GREY = "#1d2329", "#87919b"

HEIGHT = 350
# For what is no market.
COLOURS = (
    "#5b6770",
    "#b08968",
    "#6fb58c",
    "#8e7cc3",
    "#d9b44a",
    "#5fa2b8",
    "#c9ced3",
    "#c47a8a",
    "#2f4858",
    "#a3b86c",
)

_AXIS = {
    "automargin": True,
    "gridcolor": "#e9ecef",
    "zerolinecolor": GREY,
    "title": {"standoff": 8, "font": {"size": 12}},
    "exponentformat": "none",
    "separatethousands": True,
}
TEMPLATE: Spec = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "height": HEIGHT,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "showlegend": True,
        "legend": {"orientation": "h", "traceorder": "normal", "font": {"size": 11}}
        | {"x": 0, "xref": "container", "y": 0, "yref": "container", "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS | {"showgrid": False, "zeroline": False},
        "yaxis": _AXIS | {"hoverformat": ",.4~r"},
    }
}

# Plotly reads tags in any label, `%{` in templates, and `$` as mathematics in a notebook.
_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "&<>%$"}


@dataclass(frozen=True)
class Chart:
    """`draw` returns None where the results have nothing to show."""

    name: str
    title: str
    about: str
    draw: Callable[..., Spec | None]


def chart(title: str, about: str) -> Callable[[Callable[..., Spec | None]], Chart]:
    return lambda draw: Chart(draw.__name__, title, about, draw)


@dataclass(frozen=True)
class Hourly:
    """A part of a diagram that has a value for each hour of the day."""

    values: Sequence[Any] | Floats


def at_hour(part: Any, hour: int) -> Any:
    if isinstance(part, Hourly):
        return part.values[hour]
    if isinstance(part, dict):
        return {key: at_hour(value, hour) for key, value in part.items()}
    return [at_hour(value, hour) for value in part] if isinstance(part, list) else part


def plain(text: str) -> str:
    """Users' text, as Plotly must be given it to show it unchanged."""
    return text.translate(_ENTITIES)


def axis(title: str, **more: Any) -> Spec:
    return {"title": {"text": plain(title)}, **more}


def figure(traces: list[Spec], x: Spec, y: Spec, *, if_zero: str = "", **layout: Any) -> Spec:
    """`if_zero` is said in place of a scale, if every value is zero."""
    if if_zero and not any(np.any(trace["y"]) for trace in traces):
        y = y | {"range": [-0.05, 1], "tickvals": [0]}
        middle = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
        layout["annotations"] = [{"text": if_zero, **middle}]
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, **layout}}


def by_hour(labels: list[str], traces: list[Spec], y_title: str, if_zero: str = "") -> Spec:
    in_legend = sum(trace.get("showlegend", True) for trace in traces)
    return figure(
        [trace | {"x": labels} for trace in traces],
        axis("Hour beginning", type="category", dtick=4),
        axis(y_title, rangemode="tozero"),
        if_zero=if_zero,
        hovermode="x unified",
        height=max(HEIGHT, 270 + 20 * in_legend),
    )


def by_day(dates: list[str], traces: list[Spec], y_title: str) -> Spec:
    """Of a long run, only some days are marked."""
    marked = [t | {"x": dates, "marker": t["marker"] | {"maxdisplayed": 15}} for t in traces]
    x, y = axis("Day", type="category", nticks=5), axis(y_title, rangemode="tozero")
    return figure(marked, x, y, hovermode="x unified")


def stacked_panels(
    labels: list[str], series: Mapping[str, Mapping[str, Floats]], x_title: str, y_title: str
) -> Spec:
    """A panel for each market, on one scale, in which its series are stacked."""
    swing = {
        name: np.ptp(y) / (np.abs(y).mean() or 1)
        for of_market in series.values()
        for name, y in of_market.items()
    }
    steadiest_first = sorted(swing, key=swing.__getitem__)
    colours = dict(zip(sorted(swing), cycle(COLOURS)))  # the same in every chart
    traces, axes, count = [], {}, len(series)
    for k, (market, of_market) in enumerate(series.items()):
        number, top = str(k + 1) * bool(k), 1 - k / count
        domain = [top - 1 / count + 0.04 * (k + 1 < count), top]
        shared = {"matches": "y"} if k else {}
        axes[f"yaxis{number}"] = axis(f"{market} ({y_title})", domain=domain, **shared)
        traces += [
            {"type": "bar", "x": labels, "y": of_market[name], "yaxis": f"y{number}"}
            | {"name": plain(name), "legendgroup": plain(name), "showlegend": not k}
            | {"marker": {"color": colours[name]}}
            for name in steadiest_first
            if name in of_market
        ]
    x = axis(x_title, type="category", nticks=7, anchor=f"y{count}" if count > 1 else "y")
    layout = {"xaxis": x, **axes, "barmode": "relative", "bargap": 0, "height": 170 + 200 * count}
    return {"data": traces, "layout": layout}


def marker(market: str, *, hollow: bool = False, size: int = 6) -> Spec:
    look = LOOKS[market]
    return {"color": look.colour, "symbol": look.symbol + "-open" * hollow, "size": size}


def line(market: str, y: Floats, what: str = "", *, planned: bool = False) -> Spec:
    """A market keeps its colour and shape. What was only planned is dotted and hollow."""
    return {
        "y": y,
        "name": f"{market}, {what}" if what else market,
        "mode": "lines+markers",
        "line": {"color": LOOKS[market].colour, "width": 1.5}
        | ({"dash": "dot"} if planned else {}),
        "marker": marker(market, hollow=planned),
        "cliponaxis": False,
    }


def band(market: str, low: Floats, high: Floats) -> list[Spec]:
    colour = LOOKS[market].colour
    edge = {"mode": "lines", "line": {"width": 0, "color": colour}, "showlegend": False}
    tint = f"rgba{(*bytes.fromhex(colour[1:]), 0.15)}"
    return [
        edge | {"y": low, "name": f"{market}, low"},
        edge | {"y": high, "name": f"{market}, high", "fill": "tonexty", "fillcolor": tint},
    ]


def ranked(market: str, values: Floats, probability: Floats | None = None) -> Spec:
    """Values in rising order, each as wide as it is likely."""
    weight = np.full(len(values), 1 / len(values)) if probability is None else probability
    order = [k for k in np.argsort(values, kind="stable") if weight[k] > 0]
    trace = line(market, values[[order[0], *order]])
    trace["line"]["shape"] = "vh"
    trace["marker"]["maxdisplayed"] = 12
    return trace | {"x": 100 * np.cumsum([0, *weight[order]])}


def spread(market: str, probability: Floats, scenarios: Floats) -> list[Spec]:
    """The range of [scenario, hour], and its mean."""
    mean = line(market, probability @ scenarios, "expected", planned=True)
    return [*band(market, scenarios.min(axis=0), scenarios.max(axis=0)), mean]
