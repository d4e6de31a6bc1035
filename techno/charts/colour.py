"""A device's colours on the CIE diagram."""

import base64
import io
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from plotly.graph_objects import Figure

from techno.appearance.colour import hex_colour
from techno.appearance.scene import spectral_locus
from techno.appearance.spaces import encode_srgb, rgb_matrix, white
from techno.charts.style import GREY, axis, expect, figure, titled
from techno.model import Result

_MARKED_NM = (460, 480, 500, 520, 540, 560, 580, 600, 700)
_SPAN = 0.9  # of x and y in the picture of the diagram


def data_address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


@cache
def _horseshoe(pixels: int = 360) -> str:
    """A picture of the colours inside the spectral locus, each as bright as a screen can show it."""
    x, y = np.meshgrid(*[(np.arange(pixels) + 0.5) * _SPAN / pixels] * 2)
    linear = (np.stack([x, y, 1 - x - y], axis=-1) @ rgb_matrix().T).clip(0)
    colours = encode_srgb(linear / linear.max(axis=-1, keepdims=True).clip(1e-9))
    picture, mask = Image.fromarray((255 * colours[::-1]).astype(np.uint8)), Image.new("L", (pixels, pixels))
    _, locus_x, locus_y = spectral_locus()
    outline = np.column_stack([locus_x, _SPAN - locus_y]) * pixels / _SPAN
    ImageDraw.Draw(mask).polygon(outline.ravel().tolist(), fill=215)
    picture.putalpha(mask)
    file = io.BytesIO()
    picture.save(file, "png")
    return data_address("png", file.getvalue())


def chromaticity(result: Result) -> Figure:
    """The transmitted and the reflected colour on the CIE 1931 diagram.

    Parameters
    ----------
    result
        With the `appearance` metrics.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.chromaticity(result).data[-1].name
    'Transmitted'
    """
    expect(result, Result, "appearance.x", "appearance.reflected_x")
    wavelength_nm, x, y = spectral_locus()
    marked = np.isin(wavelength_nm, _MARKED_NM)
    sun_x, sun_y, _ = white() / white().sum()
    point = {"type": "scatter", "mode": "markers", "hovertemplate": "x %{x:.4f}, y %{y:.4f}"}
    traces: list[dict[str, Any]] = [
        {"type": "scatter", "mode": "lines", "x": [*x, x[0]], "y": [*y, y[0]], "line": {"color": GREY, "width": 1.5},
         "name": "Spectral locus", "showlegend": False, "hoverinfo": "skip"},
        {"type": "scatter", "mode": "text", "x": x[marked], "y": y[marked], "showlegend": False, "hoverinfo": "skip",
         "text": [f"{nm:.0f}" for nm in wavelength_nm[marked]], "textfont": {"size": 10, "color": GREY},
         "textposition": ["middle left"] * 3 + ["top right"] * 6},
        point | {"name": "Sunlight", "x": [sun_x], "y": [sun_y],
                 "marker": {"symbol": "cross", "color": "#777", "size": 8}},
    ]  # fmt: skip
    for name, prefix, symbol in (("Reflected", "reflected_", "diamond"), ("Transmitted", "", "circle")):
        if f"appearance.{prefix}x" in result:
            place = {key: [result[f"appearance.{prefix}{key}"]] for key in "xy"}
            colour = hex_colour(result, reflected=bool(prefix))
            marker = {
                "symbol": symbol,
                "size": 8 if prefix else 13,
                "color": colour,
                "line": {"color": "#222", "width": 1.5},
            }
            traces.append(point | place | {"name": name, "marker": marker})
    picture = {"source": _horseshoe(), "xref": "x", "yref": "y", "x": 0, "y": _SPAN, "sizex": _SPAN, "sizey": _SPAN}
    drawing = figure(
        traces,
        images=[picture | {"sizing": "stretch", "layer": "below"}],
        xaxis=axis("x", range=[-0.12, 0.84], constrain="domain", showgrid=False, dtick=0.2),
        yaxis=axis("y", range=[0, _SPAN], scaleanchor="x", constrain="domain", showgrid=False, dtick=0.2),
    )
    return titled(drawing, "Colour", "CIE 1931, in sunlight. The nearer the cross, the more neutral the tint.")
