"""Charts of a device's spectra, and of the current that it makes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from techno.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    TEAL,
    YELLOW,
    axis,
    expect,
    faded,
    figure,
    literal,
    series,
    titled,
)
from techno.errors import refuse
from techno.model import Result
from techno.optics.traces import trace_transmission
from techno.optics.view import view
from techno.scenario import Scenario
from techno.scenario.shape import sample
from techno.spectra.spectrum import Array, Spectrum

_DASHES = ("solid", "dash", "dot", "dashdot")


def transmittance(scenario: Scenario) -> Spectrum:
    """At every solar wavelength, whatever light the scenario is rated under. A noisy one is smoothed over 21 points."""
    trace = trace_transmission(scenario)
    seen, window = view(trace), np.bartlett(23) if trace.replicates else np.ones(1)
    smoothed = np.convolve(np.pad(seen.transmittance, window.size // 2, "reflect"), window / window.sum(), "valid")
    return Spectrum(seen.wavelength_nm, smoothed)


def _line(name: str, x: Array, y: Array, colour: str, dash: str = "solid", filled: bool = False) -> dict[str, Any]:
    line = {"color": colour, "dash": dash, "width": 0.8 if filled else 2}
    trace = {"type": "scatter", "mode": "lines" if len(x) > 1 else "markers", "name": name, "x": x, "y": y}
    fill = {"fill": "tozeroy", "fillcolor": faded(colour, 0.2)} if filled else {}
    return trace | fill | {"line": line, "hovertemplate": "%{y:.1f}%"}


def _of_peak(values: Array) -> Array:
    return 100 * values / (values.max() or 1.0)


def _spectra(result: Result, wavelength_nm: Array) -> Iterator[dict[str, Any]]:
    scenario = result.scenario
    if (line_nm := scenario.light.wavelength_nm) is not None:
        yield _line("Light", np.array([line_nm, line_nm]), np.array([0.0, 100.0]), YELLOW)
    else:
        sun = _of_peak(scenario.light.spectral_irradiance().at(wavelength_nm, 0.0))
        yield _line(
            "Sun" if isinstance(scenario.light.spectrum, str) else "Light", wavelength_nm, sun, YELLOW, filled=True
        )
    for number, (name, luminophore) in enumerate(scenario.luminophores.items()):
        which, dash = f" ({literal(name)})" * (len(scenario.luminophores) > 1), _DASHES[number % len(_DASHES)]
        absorbed = 100 * (1 - 10 ** -luminophore.absorbance(wavelength_nm))
        yield _line(f"Absorption{which}", wavelength_nm, absorbed, PURPLE, dash)
        emitted = _of_peak(sample(luminophore.emission, wavelength_nm, 0.0))
        yield _line(f"Emission{which}", wavelength_nm, emitted, RED, dash)
    yield _line("Transmittance", wavelength_nm, 100 * transmittance(scenario).at(wavelength_nm), BLUE)
    if "spectra" in result.tables and "eqe" in (table := result.table("spectra")):
        table = table[table["wavelength_nm"] <= wavelength_nm[-1]]
        yield _line("Device EQE", table["wavelength_nm"].to_numpy(), 100 * table["eqe"].to_numpy(), GREEN)


def longest_drawn_nm(scenario: Scenario) -> float:
    """A little past the reddest light that matters."""
    edges_nm = [1240 / cell.bandgap_ev for cell in scenario.cells.values()]
    return max(*edges_nm, scenario.light.wavelength_nm or 0, 950) + 150


def spectra(result: Result) -> Figure:
    """The light, each luminophore's absorption and emission, the transmittance and the device's EQE.

    Parameters
    ----------
    result
        Of a scenario with layers. The EQE is drawn if the cells were modelled.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.spectra(result).layout.xaxis.title.text
    'Wavelength, nm'
    """
    expect(result, Result)
    scenario = result.scenario
    if not scenario.layers:
        raise refuse("layers", "missing; the spectra need at least one")
    wavelength_nm = np.linspace(300, longest_drawn_nm(scenario), 401)
    drawing = figure(
        _spectra(result, wavelength_nm),
        xaxis=axis("Wavelength, nm", range=[300, wavelength_nm[-1]], hoverformat=".0f"),
        yaxis=axis("%", range=[0, 103]),
        hovermode="x unified",
    )
    return titled(drawing, "Spectra", "Absorption in one pass; light and emission as shares of their peaks.")


def current_voltage(result: Result) -> Figure:
    """The J-V curve of each set of cells, with its maximum power point.

    Parameters
    ----------
    result
        Of a scenario with cells and without a measured efficiency.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.current_voltage(result).layout.xaxis.title.text
    'Voltage, V'
    """
    expect(result, Result)
    traces = []
    for number, (name, curve) in enumerate(result.table("jv").groupby("cell", sort=False)):
        colour = (GREEN, PURPLE, TEAL, ORANGE, GREY)[number % 5]
        expect(result, Result, f"cell.{name}.vmp_v", f"cell.{name}.jmp_ma_per_cm2")
        voltage_v, current = result[f"cell.{name}.vmp_v"], result[f"cell.{name}.jmp_ma_per_cm2"]
        shared = {"type": "scatter", "name": literal(name), "hovertemplate": "%{y:.4g} mA/cm² at %{x:.4g} V"}
        traces += [
            shared | {"x": curve["voltage_v"], "y": curve["current_ma_per_cm2"], "mode": "lines",
                      "line": {"color": colour, "width": 2.5}},
            shared | {"x": [0, voltage_v, voltage_v], "y": [current, current, 0], "mode": "lines+markers",
                      "showlegend": False, "fill": "tozeroy", "fillcolor": faded(colour, 0.12), "line": {"width": 0},
                      "marker": {"color": colour, "size": [0, 10, 0], "opacity": 1}, "meta": {"csv": False}},
        ]  # fmt: skip
    drawing = figure(
        traces,
        xaxis=axis("Voltage, V", rangemode="nonnegative"),
        yaxis=axis("Current, mA/cm² of aperture", rangemode="nonnegative"),
        showlegend=len(traces) > 2,
    )
    return titled(drawing, "Current and voltage", "The dot is the maximum power point, and the shaded area its power.")


def curves(named: dict[str, Spectrum], title: str, caption: str, quantity: str) -> Figure:
    """Spectra as they are stored."""
    traces = [
        {"type": "scatter", "mode": "lines", "name": literal(name), "x": spectrum.wavelength_nm, "y": spectrum.values,
         "line": {"color": series(number), "width": 2}}
        for number, (name, spectrum) in enumerate(named.items())
    ]  # fmt: skip
    drawing = figure(traces, xaxis=axis("Wavelength, nm"), yaxis=axis(quantity, rangemode="tozero"))
    return titled(drawing, title, caption)
