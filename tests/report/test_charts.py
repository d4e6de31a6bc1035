"""The charts against the tables and metrics that they draw."""

import re
from functools import cache

import numpy as np
import pytest

import techno
from techno import charts
from techno.charts import money, section
from techno.optics.pictures import Ray
from techno.report import findings, markup, view
from techno.report.contents import DESIGN, FINANCE, TOPICS
from techno.spectra.spectrum import Spectrum
from techno.studies import breakeven, sobol, sweep, tornado
from tests.report.pages import PANEL

DENSITY, GAIN = "luminophores.dots.optical_density", "cells.main.geometric_gain"


@cache
def window(*changes):
    return techno.evaluate(techno.load("window").replace({"trace.photons": 4000} | dict(changes)))


def bars(chart):
    return [trace for trace in chart.data if trace.type == "bar"]


@pytest.mark.parametrize(
    ("chart", "metric", "scale"),
    [
        (money.cost_by_item, "factory.cost_usd_per_unit", 1),
        (money.cost_by_stage, "factory.cost_usd_per_unit", 1),
        (money.capex, "factory.capex_usd", 1e6),
        (lambda result: money.cost_stacks([result]), "factory.cost_usd_per_m2", 1),
    ],
)
def test_cost_bars_add_up_to_their_metric(chart, metric, scale):
    assert scale * sum(np.sum(trace.x) for trace in bars(chart(window()))) == pytest.approx(window()[metric])


def test_months_add_up_to_the_year_and_the_cash_flow_ends_at_the_npv():
    assert np.sum(charts.monthly_yield(window()).data[0].y) == pytest.approx(window()["energy.kwh_per_year"])
    assert charts.cash_flow(window()).data[2].y[-1] == pytest.approx(window()["finance.npv_usd"])


def test_each_running_sum_crosses_zero_at_the_payback_that_it_names():
    """The cards' paybacks are the definition: where a running sum last rises through zero."""
    result = window(("known.pce", 0.1), ("known.price_usd_per_unit", 110.0), ("finance.electricity_usd_per_kwh", 0.4))
    names = ["payback", "discounted_payback", "extra_payback", "extra_discounted_payback"]
    lines = charts.cash_flow(result).data[1:]
    for name, line in zip(names, lines, strict=True):
        years = result[f"finance.{name}_years"]
        assert np.interp(years, line.x, line.y) == pytest.approx(0, abs=1e-9)
        assert line.name.endswith(f"pays back in {years:.1f} years")
    assert {"finance.payback_years", "finance.discounted_payback_years"} <= set(FINANCE.headlines[:6])
    assert all(line.name.endswith("never pays back") for line in charts.cash_flow(window()).data[1:])


def test_the_payback_lines_cross_at_the_payback():
    avoided, emitted = charts.carbon_payback(window()).data
    assert np.interp(emitted.y[0], avoided.y, avoided.x) == pytest.approx(window()["lifecycle.carbon_payback_years"])


def test_the_power_falls_from_all_the_light_to_the_efficiency():
    steps = charts.power_balance(window()).data[0]
    assert steps.base[0] + steps.x[0] == pytest.approx(100)
    assert steps.base[:-1] == pytest.approx(steps.base[1:] + steps.x[1:])
    assert (steps.base[-1], steps.x[-1]) == pytest.approx((0, 100 * window()["electrical.pce"]), abs=1e-9)


def test_the_inner_pane_and_the_black_edge_have_bars_of_their_own():
    drawing = charts.photon_balance(window())
    shares = dict(zip(drawing.layout.yaxis.ticktext, drawing.data[0].x, strict=True))
    assert sum(shares.values()) == pytest.approx(100)
    inner = sum(share for name, share in shares.items() if "(inner)" in name)
    assert inner == pytest.approx(100 * window()["optics.host.inner"], abs=0.05) and inner > 3


@pytest.mark.parametrize("changes", [(), (("light.wavelength_nm", 450),)])
def test_the_losses_at_each_wavelength_stack_to_all_its_photons(changes):
    areas = charts.losses_by_wavelength(window(*changes)).data
    assert np.sum([area.y for area in areas], axis=0) == pytest.approx(100)
    assert areas[0].name == "Current (main)"


def test_the_cards_give_optical_figures_for_usable_light_with_its_range():
    """GaAs, of 1.42 eV, uses light up to 1240 / 1.42 = 873 nm."""
    plate = techno.load("lab-plate").replace({"trace.photons": 2000})
    cards = markup.cards(techno.evaluate(plate, DESIGN.metrics(plate)), DESIGN.headlines)
    assert re.findall(r'data-metric="(.*?)"', cards)[3:] == [
        "appearance.ra_d65", "optics.usable_efficiency", "optics.usable_concentration_factor",
    ]  # fmt: skip
    assert [float(nm) for nm in re.findall(r"over \d+ to (\d+) nm", cards)] == pytest.approx([873, 873], abs=5)


def test_drawn_absorption_follows_beer_and_lambert():
    result = window((DENSITY, 1.0), ("luminophores.dots.reference_nm", 450))
    curve = next(trace for trace in charts.spectra(result).data if trace.name == "Absorption")
    assert np.interp(450, curve.x, curve.y) == pytest.approx(90, abs=0.05)


def test_the_cross_section_keeps_a_flights_angle_in_every_layer():
    """45° in two layers of very different thickness, heading out of the page."""
    ray = Ray(np.array([0, 0.6, 60.6]), np.array([0, 0.8, 80.8]), np.array([0.0, 1, 2]), np.full(3, 500.0), "host")
    path = section._flattened(ray, np.array([1.0, 100.0]), np.array([0.0, 10, 30]), 0)
    assert np.diff(path.x)[1:] == pytest.approx(np.diff(path.depth)[1:])


def test_collected_photons_are_drawn_ending_on_cells():
    drawing = charts.cross_section(window())
    stars = next(trace for trace in drawing.data if trace.name == "Reaches a cell")
    cells = [shape for shape in drawing.layout.shapes if shape.fillcolor == section.CELL_COLOURS[0]]
    for x, y in zip(stars.x, stars.y, strict=True):
        assert any(cell.x0 <= x <= cell.x1 and y == pytest.approx(cell.y0) for cell in cells)


def test_edge_cells_are_drawn_only_on_the_layers_and_the_side_that_they_cover():
    cells = {"material": "gaas", "layout": "edge", "layers": ["outer", "film"], "sides": ["left"]}
    drawing = charts.cross_section(techno.evaluate(window().scenario.replace({"cells.main": cells}), []))
    boxes = [shape for shape in drawing.layout.shapes if shape.fillcolor == section.CELL_COLOURS[0]]
    middles = drawing.layout.yaxis.tickvals
    assert [any(box.y0 < middle < box.y1 for box in boxes) for middle in middles] == [True, True, False, False]
    assert {box.x1 for box in boxes} == {0}


@pytest.mark.parametrize(("azimuth_deg", "sign"), [(0, 1), (180, -1)])
def test_the_drawn_beam_leans_the_way_that_it_travels(azimuth_deg, sign):
    scenario = window().scenario.replace({"light.angle_deg": 40, "light.azimuth_deg": azimuth_deg})
    entering = [line for line in charts.cross_section(techno.evaluate(scenario, [])).data if line.y[0] == -section._AIR]
    slopes = [np.diff(line.x)[0] / np.diff(line.y)[0] for line in entering]
    assert slopes and slopes == pytest.approx([sign * np.tan(np.radians(40))] * len(slopes))


def test_the_view_is_unchanged_by_nothing_and_greyed_by_half():
    """sRGB encodes a linear half as 188 of 255."""
    assert view._VIEW in view.view_svg(Spectrum([300, 2500], [1, 1]))
    assert '<g fill="#bcbcbc">' in view.view_svg(Spectrum([300, 2500], [0.5, 0.5]))


def test_each_topic_asks_for_all_that_its_charts_read():
    for topic in TOPICS:
        part = techno.evaluate(window().scenario, topic.metrics(window().scenario))
        assert [chart.title for chart in topic.charts(part)] == [chart.title for chart in topic.charts(window())] != []


def test_a_change_is_coloured_by_its_direction_and_not_within_noise():
    darker, reseeded = window((DENSITY, 2.0)), window(("trace.seed", 2))
    assert re.search("t-worse.*▼", markup.change("appearance.avt", darker, window()))
    cheap, dear = (techno.evaluate(PANEL.replace({PRICE: usd})) for usd in (5, 50))
    assert re.search("t-better.*▼", markup.change("cost.usd_per_w", cheap, dear))
    assert "see warning" in markup.change("factory.cost_usd_per_unit", window(), darker)
    assert "within noise" in markup.change("electrical.pce", reseeded, window())
    assert "same" in markup.change("factory.cost_usd_per_unit", reseeded, window())


def test_the_map_is_not_transposed():
    """Cost is linear in each price, and the leads' price is a sum that adds to it."""
    leads, cells = "factory.materials.leads.price_usd", "factory.materials.cells.price_usd"
    metric, scenario = "factory.cost_usd_per_unit", window().scenario
    study = sweep(scenario, metric, {leads: [0, 10, 20], cells: [100, 200]})
    surface = charts.sweep(study, metric, scenario).data[0]
    assert list(surface.x) == [0, 10, 20]
    assert np.diff(surface.z, axis=1) == pytest.approx(np.full((2, 2), 10))


PRICE, PAYBACK = "known.price_usd_per_unit", "finance.payback_years"


def priced(price_usd):
    """Pays back within its life at up to about 300 USD."""
    known = {"known.pce": 0.1, PRICE: price_usd, "site.method": "fixed", "factory": None}
    return window().scenario.replace(known)


@pytest.mark.parametrize("price_usd", [200, 2000])
def test_the_break_even_chart_draws_the_design_at_its_own_payback_or_says_that_it_has_none(price_usd):
    scenario = priced(price_usd)
    chart = charts.breakeven(breakeven(scenario, PAYBACK, PRICE, 8), scenario)
    own = techno.evaluate(scenario, PAYBACK).get(PAYBACK)
    assert (own is None) == (price_usd == 2000)
    assert [trace.y[0] for trace in chart.data if trace.name == "This design"] == [own] * (own is not None)
    assert [shape.x0 for shape in chart.layout.shapes if shape.name] == [price_usd] * (own is None)
    assert "does not pay back" in chart.layout.title.text


def test_runs_that_never_pay_back_are_neither_made_up_nor_left_out_of_the_count():
    scenario, ranges = priced(2000), {PRICE: (100, 1000)}
    drawing = charts.tornado(tornado(scenario, PAYBACK, inputs=ranges))
    assert not drawing.layout.shapes and [note.text for note in drawing.layout.annotations] == ["none at high"]
    assert drawing.data[0].x[0] == techno.evaluate(priced(100), PAYBACK)[PAYBACK]
    study = sobol(scenario, PAYBACK, inputs=ranges, samples=32)
    share = study.samples[PAYBACK].notna().mean()
    assert 0 < share < 1 and np.sum(charts.histogram(study, PAYBACK).data[0].y) == pytest.approx(100 * share)


def test_the_recommendation_gives_the_better_end_or_asks_to_pin_the_input_down():
    scenario, price = window().scenario, "factory.materials.leads.price_usd"

    def recommendation(metric, ranges):
        studies = sobol(scenario, metric, inputs=ranges, samples=16), tornado(scenario, metric, inputs=ranges)
        return findings.recommendation(scenario, *studies, metric)

    assert re.match(
        r"Improve Price \(leads\) first.* at 1 USD", recommendation("factory.cost_usd_per_unit", {price: (1, 90)})
    )
    assert recommendation("factory.cost_usd_per_unit", {price: (80, 90)}).startswith("Pin down Price (leads) first")
