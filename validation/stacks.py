"""Scenarios for checks: the reference cases, and seeded random stacks that use every optical feature."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import techno
from techno.scenario import Scenario
from techno.scenario.outline import SIDES

CASES = Path(__file__).parents[1] / "tests" / "cases"

Table = dict[str, Any]


def case(name: str, photons: int = 50_000, **changes: Any) -> Scenario:
    path = next(CASES.glob(f"*/{name}.toml"))
    return techno.load(path).replace({"trace.photons": photons} | {k.replace("__", "."): v for k, v in changes.items()})


def device(name: str) -> Scenario:
    """A published device."""
    return techno.load(Path(__file__).with_name("devices") / f"{name}.toml")


def sheet(layer: Table | None = None, **tables: Any) -> Scenario:
    """One clear endless sheet of index 1.5, with any tables added or replaced."""
    layers = {"sheet": {"thickness_mm": 3.0, "refractive_index": 1.5} | (layer or {})}
    device = {"width_m": 0.1, "height_m": 0.1, "edges": "periodic"}
    return Scenario.from_dict({"device": device, "layers": layers, "trace": {"photons": 50_000}} | tables)


def dye(**fields: Any) -> Table:
    """A luminophore that absorbs below 600 nm and emits at 800 nm."""
    absorption = {"wavelength_nm": [280, 600], "values": [1, 1]}
    emission = {"shape": "peak", "peak_nm": 800, "width_nm": 30}
    return {"layer": "sheet", "absorption": absorption, "emission": emission, "optical_density": 1.0} | fields


def _pick(rng: Generator, *options: Any) -> Any:
    return options[rng.integers(len(options))]


def _sloped(rng: Generator, low: float, high: float) -> Any:
    ends = rng.uniform(low, high, 2).tolist()
    return _pick(rng, ends[0], {"wavelength_nm": [350, 1000], "values": ends})


def _layer(rng: Generator) -> Table:
    air = rng.random() < 0.2
    return {
        "thickness_mm": 10 ** rng.uniform(-1, 0.7),
        "refractive_index": 1.0 if air else _pick(rng, 1.5, _sloped(rng, 1.3, 1.9)),
        "absorption_per_cm": _sloped(rng, 0.02, 0.4),
        "scattering_per_cm": _pick(rng, 0.0, 0.0, _sloped(rng, 0.0, 3.0)),
        "scattering_g": _pick(rng, 0.0, rng.uniform(-0.6, 0.9)),
    }


def _luminophore(rng: Generator, layers: Table) -> Table:
    edge_nm, emitter = rng.uniform(500, 750), _pick(rng, "isotropic", "isotropic", "dipole", "step", "table")
    layer = _pick(rng, *layers)
    emitter = "dipole" if emitter == "step" and layers[layer]["refractive_index"] == 1.0 else emitter
    pattern = [[polar, azimuth, rng.random()] for polar in (0, 70, 120, 180) for azimuth in (0, 120, 240)]
    return dye(
        layer=layer,
        absorption={"shape": "edge", "edge_nm": edge_nm, "width_nm": 40, "reabsorption_ratio": 10 ** rng.uniform(1, 3)},
        emission={"shape": "peak", "peak_nm": edge_nm + rng.uniform(0, 150), "width_nm": rng.uniform(20, 120)},
        optical_density=rng.uniform(0.1, 2),
        plqy=rng.uniform(0.6, 1),
        red_shift_only=bool(rng.random() < 0.3),
        emitter=emitter,
        **dict[str, Table](step={"trapped_fraction": rng.random()}, table={"pattern": pattern}).get(emitter, {}),
    )


def _coating(rng: Generator, front: bool) -> Table:
    kind = _pick(rng, "notch", "notch", "anti_reflection", *(() if front else ("mirror", "diffuse")))
    if kind == "anti_reflection":
        return {"kind": kind, "centre_nm": rng.uniform(400, 900)}
    notch = {"band_nm": [rng.uniform(550, 700), rng.uniform(720, 900)], "pass_reflectance": rng.uniform(0, 0.2)}
    return {"kind": kind, "reflectance": _sloped(rng, 0.6, 1.0)} | (notch if kind == "notch" else {})


def _cell(rng: Generator, layout: str, layer: str | None, width_mm: float, height_mm: float) -> Table:
    cell: Table = {"layout": layout, "bandgap_ev": rng.uniform(1.0, 1.7), "ere": 10 ** rng.uniform(-4, 0)}
    if rng.random() < 0.6:
        cell |= {"reflectance": _sloped(rng, 0, 0.3), "shading": rng.uniform(0, 0.2)}
    if layout == "edge":
        return cell | {"sides": [str(side) for side in rng.choice(SIDES, rng.integers(1, 5), replace=False)]}
    cell |= {"layer": layer, "facing": _pick(rng, "front", "back", "both"), "rear_reflectance": _pick(rng, 0.0, 0.7)}
    boxes = {
        "rectangles": [[0.1, 0.1, 0.2, 0.7], [0.6, 0.3, 0.3, 0.2]],
        "upright": [[0.3, 0.1, 0.0, 0.7], [0.4, 0.6, 0.5, 0.0]],
    }
    if layout in boxes:
        cell["rectangles_mm"] = (np.array(boxes[layout]) * [width_mm, height_mm, width_mm, height_mm]).tolist()
    return cell | ({"size_mm": rng.uniform(0.5, 3), "geometric_gain": rng.uniform(2, 20)} if layout == "grid" else {})


def random_stack(seed: int, photons: int = 50_000) -> Scenario:
    rng = np.random.default_rng(seed)
    width_mm, height_mm = rng.uniform(20, 80, 2)
    edges = _pick(rng, "periodic", "periodic", "bare", "bare", "black", "mirror", "diffuse")
    device = {"width_m": width_mm / 1e3, "height_m": height_mm / 1e3, "edges": edges}
    device |= {"edge_reflectance": _sloped(rng, 0.5, 1.0)} if edges in ("mirror", "diffuse") else {}
    layers = {f"layer{number}": _layer(rng) for number in range(_pick(rng, 1, 1, 2, 3, 4))}
    coatings, cells = {}, {}
    for name, side in [("layer0", "front"), *((name, "back") for name in layers)]:
        if rng.random() < 0.3:
            layers[name][f"{side}_coating"] = f"{name}-{side}"
            coatings[f"{name}-{side}"] = _coating(rng, front=side == "front" or name != list(layers)[-1])
    for name in layers:
        if rng.random() < 0.45:
            layout = _pick(rng, "grid", "grid", "rectangles", *(("full",) if name == list(layers)[-1] else ()))
            cells[f"behind-{name}"] = _cell(rng, layout, name, width_mm, height_mm)
    if edges != "periodic" and rng.random() < 0.5:
        cells["rim"] = _cell(rng, "edge", None, width_mm, height_mm)
    if rng.random() < 0.2:
        cells["standing"] = _cell(rng, "upright", _pick(rng, *layers), width_mm, height_mm)
    light = {
        "range_nm": [350, 1000],
        "angle_deg": _pick(rng, 0.0, 0.0, rng.uniform(-80, 80)),
        "diffuse_fraction": _pick(rng, 0.0, 0.0, 0.0, 0.4, 1.0),
    }
    luminophores = {f"dye{number}": _luminophore(rng, layers) for number in range(_pick(rng, 0, 1, 1, 1, 2, 3))}
    light["azimuth_deg"] = _pick(rng, 0.0, rng.uniform(0, 360))
    if "rim" in cells and rng.random() < 0.6:
        cells["rim"]["layers"] = [str(name) for name in rng.choice(list(layers), rng.integers(len(layers)) + 1, False)]
    if rng.random() < 0.5:  # a real device, in a laboratory
        for layer in layers.values():
            layer["surface_loss"] = _pick(rng, 0.0, 10 ** rng.uniform(-3, 0))
        for luminophore in luminophores.values():
            luminophore["relative_plqy"] = _sloped(rng, 0.5, 1.0)
        if "rim" in cells:
            cells["rim"]["coupling_index"] = _pick(rng, None, 1.0, rng.uniform(1.2, 2))
        device["edge_roughness"] = _pick(rng, 0.0, rng.random())
        x, y = rng.uniform(0.3, 0.7, 2) * [width_mm, height_mm]
        light |= _pick(rng, {}, {"spot_mm": [x, y, 10.0]}, {"mask_mm": [x, y, 0.3 * width_mm, 0.2 * height_mm]})
    tables = {"device": device, "layers": layers, "luminophores": luminophores, "coatings": coatings, "cells": cells}
    return Scenario.from_dict(tables | {"light": light, "trace": {"photons": photons, "seed": seed}})


# In shares of the width and the height. Each holds the stack's spot, mask and pieces of cell.
_OUTLINES = (
    [(0, 0.05), (0.95, 0), (1, 0.9), (0.5, 1), (0.02, 0.95)],
    [(0.05, 1), (1, 0.95), (0.98, 0.1), (0.6, 0), (0.5, 0.15), (0.4, 0), (0, 0.05)],  # clockwise, and concave
)
_TILES = [[(0.2, 0.2), (0.45, 0.35), (0.25, 0.7)], [(0.55, 0.3), (0.8, 0.3), (0.65, 0.5), (0.8, 0.7), (0.55, 0.7)]]


def random_shape(seed: int, photons: int = 50_000) -> Scenario:
    """A random stack as a disc or a polygon, or with polygon cells or with its dye only between the cells."""
    rng, stack = np.random.default_rng([seed, 1]), random_stack(seed, photons)
    shape = _pick(rng, "disc", "polygon") if stack.device.edges != "periodic" else "rectangle"
    size_mm = np.array([stack.device.width_m, stack.device.width_m if shape == "disc" else stack.device.height_m]) * 1e3
    changes: Table = {"device.shape": shape, "device.height_m": size_mm[1] / 1e3}
    if shape == "polygon":
        changes["device.corners_mm"] = (np.array(_pick(rng, *_OUTLINES)) * size_mm).tolist()
    if opening := stack.light.opening:
        box = [*(0.5 * size_mm), 5.0] if opening.is_round else [*(0.3 * size_mm), *(0.3 * size_mm)]
        changes[f"light.{opening.key}"] = box
    boxes = {"rectangles": [[0.2, 0.2, 0.2, 0.5]], "upright": [[0.3, 0.2, 0.0, 0.5], [0.4, 0.6, 0.4, 0.0]]}
    for name, cell in stack.cells.items():
        if cell.layout == "rectangles" and rng.random() < 0.8:
            polygons = [(np.array(tile) * size_mm).tolist() for tile in _TILES]
            changes |= {f"cells.{name}.{k}": v for k, v in (("layout", "polygons"), ("polygons_mm", polygons))}
        elif cell.layout in boxes:
            changes[f"cells.{name}.rectangles_mm"] = (np.array(boxes[cell.layout]) * np.tile(size_mm, 2)).tolist()
        elif cell.layout == "edge" and shape == "polygon" and rng.random() < 0.5:
            changes[f"cells.{name}.sides"] = [1, 4]
    if any(cell.layout in ("grid", "rectangles") for cell in stack.cells.values()):
        changes |= {f"luminophores.{name}.between_cells": bool(rng.random() < 0.5) for name in stack.luminophores}
    return stack.replace(changes)
