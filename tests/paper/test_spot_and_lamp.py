"""EQE against the distance of a spot, and the mismatch of a scenario's lamp."""

import numpy as np
import pytest

import techno
from techno.optics import spectral_mismatch, trapped_fraction
from techno.paper import eqe_by_distance, lamp_mismatch

PLATE = techno.load("lab-plate").replace({"trace.photons": 20_000})


def test_a_lossless_plate_gives_each_side_the_angle_that_it_subtends():
    """Closed form: the cells absorb all trapped light, in a plate so thin that none leaves an escape cone for them."""
    dye = {
        "layer": "plate", "optical_density": 5, "absorption": {"shape": "edge", "edge_nm": 500, "width_nm": 1},
        "emission": {"shape": "peak", "peak_nm": 700, "width_nm": 10},
    }  # fmt: skip
    ideal = PLATE.replace({
        "uncertain": None, "layers.plate": {"thickness_mm": 0.01, "refractive_index": 1.5}, "luminophores.dye": dye,
        "cells.main": {"layout": "edge", "bandgap_ev": 1.4, "eqe": 0.5},
    })  # fmt: skip
    table = eqe_by_distance(ideal, [5, 25, 40], wavelength_nm=450, diameter_mm=0.1, side="top")
    trapped = 0.96 * trapped_fraction(1.5)
    assert list(table["y_mm"]) == [45, 25, 10] and (table["x_mm"] == 25).all()
    assert (abs(table["eqe"] - 0.5 * trapped) < 4 * table["eqe_stderr"] + 1e-3).all()
    expected = trapped * np.arctan(25 / table["distance_mm"]) / np.pi
    assert (abs(table["edge_share"] - expected) < 4 * table["edge_stderr"] + 1e-3).all()
    assert table["edge_stderr"].between(1e-4, 0.01).all()


@pytest.mark.parametrize(
    ("cells", "start_mm", "end_mm"),
    [
        ({"layout": "grid", "size_mm": 2, "geometric_gain": 25}, (26, 25), (30, 25)),
        ({"layout": "rectangles", "rectangles_mm": [[0, 18, 50, 4], [0, 42, 50, 4]]}, (25, 22), (25, 32)),
    ],
)
def test_the_spot_leaves_a_cell_in_the_plane_for_the_middle_between_two(cells, start_mm, end_mm):
    """By construction. A spot on the rim is half on the cell, which adds direct light."""
    scenario = PLATE.replace({"cells.main": cells | {"material": "gaas", "layer": "plate"}, "trace.photons": 4000})
    assert tuple(eqe_by_distance(scenario).iloc[-1][["x_mm", "y_mm"]]) == pytest.approx(end_mm)
    table = eqe_by_distance(scenario, [0, 2], wavelength_nm=800)
    assert tuple(table.iloc[0][["x_mm", "y_mm"]]) == pytest.approx(start_mm)
    assert list(table["eqe"]) == pytest.approx([0.43, 0], abs=0.06)


@pytest.mark.parametrize(
    "options", [{"distance_mm": 60}, {"diameter_mm": 80}, {"side": "north"}, {"wavelength_nm": 0.5}]
)
def test_a_spot_that_cannot_be_is_refused(options):
    with pytest.raises(techno.InputError, match=f"^{next(iter(options))}: found"):
        eqe_by_distance(PLATE, **options)


def test_the_traced_mismatch_is_that_of_the_devices_eqe():
    """Invariant: two traces give what the equation gives for the EQE of a third."""
    nm = np.arange(280.0, 1301)
    lamp, reference = techno.Spectrum(nm, np.exp(-nm / 400)), techno.Spectrum([280, 1100, 1101], [0.9, 0.9, 0])
    # Sunlight has too few photons in the ultraviolet, where the lamp is brightest, to give the EQE there.
    evenly_lit = PLATE.replace({"trace.photons": 100_000, "light.spectrum": techno.Spectrum(nm, 1 / nm)})
    spectra = techno.evaluate(evenly_lit, "fate.back").table("spectra")
    eqe = np.interp(nm, spectra["wavelength_nm"], spectra["eqe"])
    expected = spectral_mismatch(nm, lamp=lamp.values, device_eqe=eqe, reference_eqe=reference.at(nm))
    found = lamp_mismatch(PLATE.replace({"light.spectrum": lamp, "light.range_nm": [400, 500]}), reference)
    assert expected > 1.3 and found.factor == pytest.approx(expected, rel=0.025)
    assert 0 < found.stderr < 0.02 and found.by_cells == pytest.approx({"main": found.factor}) and not found.warnings


def test_sunlight_has_no_mismatch_and_a_short_lamp_is_warned_of():
    bare = PLATE.replace({"cells": None})
    assert lamp_mismatch(bare.replace({"light.irradiance_w_per_m2": 300}), "thermopile").factor == pytest.approx(1)
    short = lamp_mismatch(bare.replace({"light.spectrum": techno.Spectrum([400, 800], [1, 1])}))
    assert ["device's" in short.warnings[0], "reference's" in short.warnings[1]] == [True, True]
    with pytest.raises(techno.InputError, match="did you mean silicon"):
        lamp_mismatch(PLATE, "silicone")
