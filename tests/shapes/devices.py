"""One device of each shape."""

import techno

PLATE = techno.load("lab-plate").replace({"uncertain": None, "trace.photons": 4000})


def polygon(corners_mm, name="polygon"):
    return PLATE.replace({"name": name, "device.shape": "polygon", "device.corners_mm": corners_mm})


def flat_cells(*polygons_mm):
    return {"material": "gaas", "layout": "polygons", "layer": "plate", "polygons_mm": list(polygons_mm)}


DISC = PLATE.replace({"name": "disc", "device.shape": "disc"})
TRIANGLE = polygon([[0, 0], [120, 0], [40, 90]], "triangle")
ELL = polygon([[0, 0], [60, 0], [60, 25], [25, 25], [25, 60], [0, 60]], "concave")
ROD = PLATE.replace({"name": "rod", "device.shape": "rod", "device.width_m": 0.01, "device.height_m": 0.2})
TUBE = ROD.replace({
    "name": "tube",
    "layers": {"skin": {"refractive_index": 1.4, "thickness_mm": 1}, "plate": {"material": "pmma", "thickness_mm": 2}},
    "coatings.film": {"kind": "mirror"},
})  # fmt: skip
BOWL = DISC.replace({
    "name": "bowl",
    "device.width_m": 0.016,
    "layers": {
        "cover": {"material": "glass", "thickness_mm": 1},
        "fill": {"material": "pmma", "thickness_mm": 4.4, "profile": "sphere", "back_coating": "silver"},
    },
    "coatings.silver": {"kind": "mirror", "reflectance": 0.95},
    "luminophores.dye.layer": "fill",
    "cells.main": {
        "material": "gaas", "layout": "rectangles", "layer": "cover", "facing": "back",
        "rectangles_mm": [[7.3, 7.3, 1.4, 1.4]],
    },
})  # fmt: skip
CPC = BOWL.replace({
    "name": "cpc",
    "layers.fill.profile": "cpc", "layers.fill.acceptance_deg": 30, "layers.fill.thickness_mm": 15,
    "cells.main": {"material": "gaas", "layout": "full", "layer": "fill"},
})  # fmt: skip
