"""Each spectrum's factor. Invariant: it gives what the same spectrum gives when scaled by hand."""

import numpy as np
import pytest

import techno
from techno.scenario import Scenario

METRICS = ["electrical.pce", "fate.cell", "fate.back"]


def curve(scale=1.0):
    return {"wavelength_nm": [300, 900], "values": [min(0.4 * scale, 1), min(0.8 * scale, 1)]}


def absorption(tail):
    return {"wavelength_nm": [400, 560, 560.2, 560.4, 760], "values": [1, 1, 0.03, 0.01 * tail, 0.01 * tail]}


def plate(changes):
    dye = {"layer": "plate", "absorption": absorption(1), "optical_density": 1}
    dye["emission"] = {"shape": "peak", "peak_nm": 650, "width_nm": 50}
    return Scenario.from_dict(
        {
            "device": {"width_m": 0.05, "height_m": 0.05},
            "layers": {"plate": {"thickness_mm": 5, "refractive_index": 1.5}},
            "luminophores": {"dye": dye},
            "cells": {"main": {"layout": "edge", "bandgap_ev": 1.42}},
            "trace": {"photons": 2000},
        }
    ).replace(changes)


def coated(**coating):
    return {"coatings.c": coating, "layers.plate.back_coating": "c"}


CASES = [
    ("layers.plate.scattering_per_cm", "layers.plate.scattering_factor", {}),
    ("cells.main.eqe", "cells.main.eqe_factor", {}),
    ("cells.main.reflectance", "cells.main.reflectance_factor", {}),
    (
        "device.edge_reflectance",
        "device.edge_reflectance_factor",
        {"device.edges": "mirror", "cells.main.sides": ["left"]},
    ),
    ("coatings.c.reflectance", "coatings.c.reflectance_factor", coated(kind="mirror")),
    ("coatings.c.reflectance", "coatings.c.reflectance_factor", coated(kind="notch", band_nm=[400, 700])),
    ("coatings.c.reflectance", "coatings.c.reflectance_factor", coated(kind="measured", reflectance=0.5)),
    ("coatings.c.transmittance", "coatings.c.transmittance_factor", coated(kind="measured", transmittance=0.5)),
    ("luminophores.dye.absorption", "luminophores.dye.tail_factor", {}),
]


def figures(scenario):
    return list(techno.evaluate(scenario, METRICS, threads=1).values())


@pytest.mark.parametrize(("spectrum", "factor", "changes"), CASES)
def test_a_factor_scales_its_spectrum(spectrum, factor, changes):
    make = absorption if "tail" in factor else curve
    plain = plate(changes).replace({spectrum: make(1)})
    by_factor = figures(plain.replace({factor: 0.5}))
    assert by_factor == pytest.approx(figures(plain.replace({spectrum: make(0.5)})), rel=1e-6)
    assert not np.allclose(by_factor, figures(plain), rtol=1e-3)


def test_a_share_stops_at_one():
    mirrored = plate(coated(kind="mirror", reflectance=0.8))
    by_hand = mirrored.replace({"coatings.c.reflectance": 1.0})
    assert figures(mirrored.replace({"coatings.c.reflectance_factor": 2})) == pytest.approx(figures(by_hand))


def test_a_factor_without_its_spectrum_is_refused():
    with pytest.raises(techno.InputError, match="transmittance_factor: this coating gives no transmittance"):
        plate(coated(kind="measured", reflectance=0.5, transmittance_factor=0.9))


@pytest.mark.parametrize("name", ["plate.toml", "plate.xlsx"])
def test_an_uncertain_scale_survives_a_file_and_gives_its_range(tmp_path, name):
    """Closed form: the current is proportional to the factor, which is uniform from 0.5 to 1."""
    path, current = "cells.main.eqe_factor", "cell.main.jsc_ma_per_cm2"
    techno.save(plate({"cells.main.eqe": curve(), f"uncertain.{path}": {"low": 0.5, "high": 1}}), tmp_path / name)
    found = techno.studies.ranges(techno.load(tmp_path / name), current, threads=1)[current]
    assert (found.p10 / found.value, found.p90 / found.value) == pytest.approx((0.55, 0.95), abs=0.002)
    assert found.driver == path
