"""Plotly figures as plain dicts, which are far quicker to build than graph objects."""

import base64
from typing import Any, NamedTuple

import numpy as np

Spec = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, INK, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#1c2430", "#889"
PHASES = {"Ps": RED, "PpPs": GREEN, "PpSs": BLUE}
GRADE_SYMBOLS = {"A": "circle", "B": "square", "C": "triangle-up", "X": "x-thin"}


class Figure(NamedTuple):
    title: str
    how_to_read: str
    spec: Spec


def packed(values: Any, dtype: str = "f4") -> Spec:
    """An array in plotly's base64 form."""
    array = np.ascontiguousarray(values, dtype="<" + dtype)
    data = {"dtype": dtype, "bdata": base64.b64encode(array.tobytes()).decode()}
    return data | ({"shape": ", ".join(map(str, array.shape))} if array.ndim > 1 else {})


def line(x: Any, y: Any, colour: str, width: float = 1.5, **more: Any) -> Spec:
    style = {"color": colour, "width": width}
    trace = {"type": "scatter", "mode": "lines", "x": packed(x), "y": packed(y), "line": style}
    return trace | {"showlegend": "name" in more, "hoverinfo": "skip"} | more


def markers(x: Any, y: Any, marker: Spec, **more: Any) -> Spec:
    trace = {"type": "scatter", "mode": "markers", "x": packed(x), "y": packed(y), "marker": marker}
    return trace | {"showlegend": "name" in more} | more


def axis(title: str, **more: Any) -> Spec:
    frame = {"showline": True, "mirror": True, "linecolor": GREY, "ticks": "outside"}
    plain = {"zeroline": False, "showgrid": False, "automargin": True}
    return {"title": {"text": title}} | frame | plain | more


def plot(data: list[Spec], **layout: Any) -> Spec:
    defaults = {
        "height": 420,
        "margin": {"l": 55, "r": 15, "t": 35, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
        "plot_bgcolor": "white",
        "hovermode": "closest",
    }
    return {"data": data, "layout": defaults | layout}
