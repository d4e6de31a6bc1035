"""Rods and bowls for checks: ideal ones, and seeded random ones that use every optical feature."""

from typing import Any

import numpy as np
from numpy.random import Generator

from techno.scenario import Scenario
from techno.scenario.solids import full_length_mm
from validation.stacks import Table, _cell, _coating, _layer, _luminophore, _pick, _sloped

_LASER = {"wavelength_nm": 550}
_CELL = {"bandgap_ev": 1.42}
# A notch that reflects nothing is a face without reflection.
_IDEAL = {"mirror": {"kind": "mirror"}, "clear": {"kind": "notch", "band_nm": [300, 301], "reflectance": 0}}


def _ideal(device: Table, layers: Table, cell: Table) -> Scenario:
    used = {name for layer in layers.values() for name in layer.values()}
    tables = {"device": device, "layers": layers, "cells": {"main": _CELL | cell}, "light": _LASER}
    coatings = {name: coating for name, coating in _IDEAL.items() if name in used}
    return Scenario.from_dict(tables | {"coatings": coatings, "trace": {"photons": 100_000}})


def empty_cap() -> Scenario:
    """The thesis's bowl with a perfect mirror, in which both the cover and the fill are air."""
    fill = {"thickness_mm": 4.4, "refractive_index": 1, "profile": "sphere", "back_coating": "mirror"}
    layers = {"cover": {"thickness_mm": 1e-6, "refractive_index": 1}, "fill": fill}
    cell = {"layout": "rectangles", "layer": "cover", "facing": "back", "rectangles_mm": [[7.3, 7.3, 1.4, 1.4]]}
    return _ideal({"shape": "disc", "width_m": 0.016}, layers, cell)


def ideal_cpc(acceptance_deg: float, index: float) -> Scenario:
    """Of full length and 16 mm across, with a perfect mirror, a face that reflects nothing and a black cell."""
    fill = {
        "thickness_mm": full_length_mm(8, acceptance_deg), "refractive_index": index, "profile": "cpc",
        "acceptance_deg": acceptance_deg, "front_coating": "clear", "back_coating": "mirror",
    }  # fmt: skip
    return _ideal({"shape": "disc", "width_m": 0.016}, {"fill": fill}, {"layout": "full", "layer": "fill"})


def rod(layers: Table, **tables: Any) -> Scenario:
    """2 mm across and 1 m long, with black cells on both ends."""
    return _ideal({"shape": "rod", "width_m": 0.002, "height_m": 1.0}, layers, {"layout": "edge"}).replace(tables)


def _rod(rng: Generator, layers: Table, width_mm: float) -> tuple[Table, Table, list[tuple[str, str]]]:
    """The device, its cells and the faces that may be coated. The layers are scaled to fit."""
    filled = _pick(rng, 1.0, 1.0, rng.uniform(0.3, 0.9))
    scale = filled * width_mm / 2 / sum(layer["thickness_mm"] for layer in layers.values())
    for layer in layers.values():
        layer["thickness_mm"] *= scale
    cells = {"ends": _cell(rng, "edge", None, 0, 0) | {"sides": _pick(rng, ["top"], ["bottom"], ["bottom", "top"])}}
    faces = [("layer0", "front"), *((name, "back") for name in layers)][: len(layers) + (filled < 1)]
    return {"shape": "rod", "height_m": rng.uniform(0.02, 0.1)}, cells if rng.random() < 0.6 else {}, faces


def _bowl(rng: Generator, layers: Table, width_mm: float) -> tuple[Table, Table, list[tuple[str, str]]]:
    """As `_rod`. The last layer becomes the curved one."""
    (*covers, last), cells, inset_mm = layers, dict[str, Table](), [0.15 * width_mm, 0.15 * width_mm, 0, 0]
    layers[last] |= {"profile": "sphere", "thickness_mm": _pick(rng, 1.0, rng.uniform(0.1, 1)) * width_mm / 2}
    if rng.random() < 0.5:
        acceptance_deg, kept = rng.uniform(10, 50), _pick(rng, 1.0, rng.uniform(0.3, 1))
        depth_mm = kept * full_length_mm(width_mm / 2, acceptance_deg)
        layers[last] |= {"profile": "cpc", "acceptance_deg": acceptance_deg, "thickness_mm": depth_mm}
        cells |= {"exit": _cell(rng, "full", last, 0, 0)} if rng.random() < 0.8 else {}
    for name in covers:
        if layout := _pick(rng, None, "grid", "rectangles", "upright"):
            cells[f"in-{name}"] = cell = _cell(rng, layout, name, width_mm, width_mm)
            if layout == "grid":
                cell |= {"size_mm": width_mm / 10, "geometric_gain": 5}
            else:  # drawn for the square round the disc
                cell["rectangles_mm"] = (0.7 * np.array(cell["rectangles_mm"]) + inset_mm).tolist()
    if covers and rng.random() < 0.4:
        cells["ends"] = _cell(rng, "edge", None, 0, 0)
    return {"shape": "disc"}, cells, [("layer0", "front"), *((name, "back") for name in layers)]


def random_curved(seed: int, photons: int = 50_000) -> Scenario:
    """A rod for an even seed, and a bowl for an odd one."""
    rng = np.random.default_rng([seed, 2])
    width_mm, layers = rng.uniform(3, 20), {f"layer{number}": _layer(rng) for number in range(_pick(rng, 1, 2, 2, 3))}
    device, cells, faces = (_bowl if seed % 2 else _rod)(rng, layers, width_mm)
    device |= {"width_m": width_mm / 1e3, "edges": _pick(rng, "bare", "bare", "black", "mirror", "diffuse")}
    device |= {"edge_reflectance": _sloped(rng, 0.5, 1.0)} if device["edges"] in ("mirror", "diffuse") else {}
    coatings = {}
    for name, side in faces:
        if rng.random() < (0.7 if "profile" in layers[name] and side == "back" else 0.25):
            layers[name][f"{side}_coating"] = f"{name}-{side}"
            coatings[f"{name}-{side}"] = _coating(rng, front=side == "front" or name != list(layers)[-1])
    luminophores = {f"dye{number}": _luminophore(rng, layers) for number in range(_pick(rng, 0, 1, 1, 2))}
    for luminophore in luminophores.values():
        if luminophore["emitter"] == "step":
            luminophore |= {"emitter": "isotropic", "trapped_fraction": None}
    light = {
        "range_nm": [350, 1000], "angle_deg": _pick(rng, 0.0, rng.uniform(-80, 80)), "azimuth_deg": rng.uniform(0, 360),
        "diffuse_fraction": _pick(rng, 0.0, 0.0, 0.4, 1.0),
    }  # fmt: skip
    if rng.random() < 0.5:  # a real device, in a laboratory
        for layer in layers.values():
            layer["surface_loss"] = _pick(rng, 0.0, 10 ** rng.uniform(-3, 0))
        if "ends" in cells:
            cells["ends"]["coupling_index"] = _pick(rng, None, 1.0, rng.uniform(1.2, 2))
            cells["ends"]["layers"] = _pick(rng, None, ["layer0"])
        device["edge_roughness"] = _pick(rng, 0.0, rng.random())
        x, y = rng.uniform(0.35, 0.55, 2) * width_mm
        light |= _pick(rng, {}, {"spot_mm": [x, y, 0.4 * width_mm]}, {"mask_mm": [x, y, 0.3 * width_mm, 0.5]})
    tables = {"device": device, "layers": layers, "luminophores": luminophores, "coatings": coatings, "cells": cells}
    return Scenario.from_dict(tables | {"light": light, "trace": {"photons": photons, "seed": seed}})
