"""The waveguide: its outline and its layers."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from techno.errors import Problem
from techno.scenario.dataset import Dataset
from techno.scenario.fields import REQUIRED, choice, dataset, flag, fraction, material, number, reference, rows
from techno.scenario.materials import materials
from techno.scenario.outline import SHAPES, Corners, Outline
from techno.scenario.pane import MeasuredFace, pane_model, pane_problems
from techno.scenario.plan import polygon_fault
from techno.scenario.shape import Optical, factor_on, sample, spectrum
from techno.scenario.shape_fields import MOST_CORNERS
from techno.scenario.table import Table, specs
from techno.scenario.values import check_plain
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, Spectrum

FACES = ("front", "back")
_GAS_INDEX = 1.01
_OF_SOLIDS = ("conductivity_w_per_m_k", "front_emissivity", "back_emissivity", "optics_file")
_IN_AN_OPTICS_FILE = ("refractive_index", "absorption_per_cm")
_LARGEST_M = 1e4
_ROUNDING = 1e-3  # by which a polygon's corners may overshoot a width or a height that was typed with few digits
POLYMER_W_PER_M_K = 0.5  # clear polymers conduct less than this, and glasses more


class Device(Table):
    """The outline of one unit."""

    width_m: float = number(
        REQUIRED,
        "Width",
        "Along x; the diameter of a disc or a rod. A polygon's follows from its corners.",
        unit="m", ge=1e-6, le=_LARGEST_M,
    )  # fmt: skip
    height_m: float = number(
        REQUIRED,
        "Height",
        "Along y; the length of a rod. A disc's follows from its width, and a polygon's from its corners.",
        unit="m", ge=1e-6, le=_LARGEST_M,
    )  # fmt: skip
    shape: str = choice(
        "rectangle",
        "Shape",
        "A rod lies along y and is lit from the side. Its layers are concentric, from the outside in, and its ends "
        "are its edges.",
        SHAPES,
    )
    corners_mm: Corners | None = rows(
        "Corners",
        "In order round the polygon, either way.",
        ("x", "y"),
        unit="mm", ge=0, le=1e7, when=("shape", "polygon"), needed=True,
    )  # fmt: skip
    edges: str = choice(
        "bare",
        "Edges",
        "periodic is an endless device; bare edges meet air; black, mirror and diffuse ones are in contact.",
        ("periodic", "bare", "black", "mirror", "diffuse"),
    )
    edge_reflectance: Optical = spectrum(
        1.0,
        "Edge reflectance",
        "Of a mirror or diffuse edge; the rest is absorbed.",
        "reflectance",
        unit="fraction", ge=0, le=1, when=("edges", "mirror", "diffuse"),
    )  # fmt: skip
    edge_reflectance_factor: float = factor_on(
        "Edge reflectance factor", "that reflectance, up to 1", when=("edges", "mirror", "diffuse")
    )

    edge_roughness: float = fraction(
        0.0,
        "Edge roughness",
        "0 is polished and 1 is ground: the share of the light at a bare edge, or at a cell's coupling film, that is "
        "scattered evenly before it passes or is reflected.",
    )

    @classmethod
    def _fill(cls, given: dict[str, Any]) -> tuple[dict[str, Any], list[Problem]]:
        if given.get("shape") == "polygon":  # _derive replaces these
            given = {"width_m": _LARGEST_M, "height_m": _LARGEST_M} | given
        elif given.get("shape") == "disc":
            try:
                height_m = check_plain(specs(cls)["width_m"], given.get("width_m"), float)
            except (ValueError, TypeError, OverflowError):  # the width itself is reported
                height_m = 1.0
            given = {"height_m": height_m} | given
        return super()._fill(given)

    def _reach_m(self) -> dict[str, float]:
        x_mm, y_mm = zip(*self.corners_mm or (), strict=True)
        return {"width_m": max(x_mm) / 1e3, "height_m": max(y_mm) / 1e3}

    def _derive(self) -> None:
        for name, reach_m in self._reach_m().items() if self.corners_mm else ():
            self.__dict__[name] = max(reach_m, getattr(self, name) if name in self.model_fields_set else 0.0)

    def _problems(self) -> Iterator[Problem]:
        if self.edges == "periodic" and self.shape != "rectangle":
            yield Problem("edges", f"only a rectangle can be periodic; give a {self.shape} bare or mirror edges")
        if self.shape == "disc" and abs(self.height_m / self.width_m - 1) > 1e-9:
            cause = f"found {self.height_m:g}; a disc is as tall as it is wide, {self.width_m:g} m, so leave this out"
            yield Problem("height_m", cause)
        if self.corners_mm is None:
            return
        if len(self.corners_mm) > MOST_CORNERS:
            yield Problem("corners_mm", f"found {len(self.corners_mm)} corners; allowed: up to {MOST_CORNERS}")
        elif fault := polygon_fault(self.corners_mm):
            yield Problem("corners_mm", f"the polygon {fault}")
        for name, reach_m in self._reach_m().items():
            if reach_m > getattr(self, name) * (1 + _ROUNDING):
                cause = f"the corners reach {reach_m * 1e3:g} mm; leave this out, and it follows from them"
                yield Problem(name, f"found {getattr(self, name):g}, but {cause}")

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.width_m, self.height_m, self.edges == "periodic", self.shape, self.corners_mm or ())

    @property
    def area_m2(self) -> float:
        return self.outline.area_m2


class Layer(Table):
    """One layer. Layers are listed from the sun, with air on both sides; an air gap is a layer."""

    material: str | None = material("layers")
    thickness_mm: float = number(
        REQUIRED,
        "Thickness",
        "Of the layer: radial in a rod, and along the axis of a curved one.",
        unit="mm", ge=1e-7, le=1e5,
    )  # fmt: skip
    profile: str = choice(
        "flat",
        "Profile",
        "For a disc's last layer. sphere is a cap, from the rim to the layer's thickness. cpc is a compound parabolic "
        "concentrator, with a flat exit for a full cell. The curved wall takes the back coating.",
        ("flat", "sphere", "cpc"),
    )
    acceptance_deg: float | None = number(
        None,
        "Acceptance half-angle",
        "Inside the layer. A layer thinner than the full concentrator is one truncated at its entrance. Without it, "
        "the angle for which the thickness is the full length.",
        unit="°", ge=0.01, lt=90, when=("profile", "cpc"),
    )  # fmt: skip
    refractive_index: Optical = spectrum(
        REQUIRED, "Refractive index", "The real part.", "refractive_index", ge=1, le=10
    )
    absorption_per_cm: Optical = spectrum(
        0.0, "Absorption", "Of the host material, base e.", "absorption_per_cm", unit="1/cm", ge=0, le=1e9
    )
    absorption_factor: float = number(
        1.0,
        "Absorption factor",
        "Multiplies the host's absorption at every wavelength, so that a study or a fit can vary a spectrum.",
        ge=0, le=1e6,
    )  # fmt: skip
    scattering_per_cm: Optical = spectrum(
        0.0, "Scattering", "Of the host material, base e.", "scattering_per_cm", unit="1/cm", ge=0, le=1e9
    )
    scattering_factor: float = factor_on("Scattering factor", "the scattering at every wavelength")
    scattering_g: Optical = spectrum(
        0.0,
        "Scattering asymmetry",
        "The Henyey-Greenstein mean cosine: 0 is isotropic, near 1 is forward.",
        "asymmetry",
        gt=-1, lt=1,
    )  # fmt: skip
    surface_loss: float = fraction(
        0.0,
        "Surface loss",
        "The chance that a photon in this layer, at each total reflection from one of its two faces, leaves through "
        "that face diffusely instead. It stands for roughness, scratches and dirt.",
    )
    front_coating: str | None = reference(None, "Front coating", "On the face toward the sun.", "coatings")
    back_coating: str | None = reference(None, "Back coating", "On the face away from the sun.", "coatings")
    density_g_per_cm3: float | None = number(
        None, "Density", "For mass, materials and life cycle.", unit="g/cm³", ge=0, le=30, optical=False
    )

    def host_absorption_per_cm(self, wavelength_nm: Array) -> Array:
        """The absorption coefficient without any luminophore, base e, with its factor applied."""
        return self.absorption_factor * sample(self.absorption_per_cm, wavelength_nm)

    conductivity_w_per_m_k: float | None = number(
        None,
        "Thermal conductivity",
        "Of a solid layer. Without it, its material's, or else that of glass.",
        unit="W/(m K)", ge=1e-3, le=1e4, optical=False,
    )  # fmt: skip
    front_emissivity: float | None = fraction(
        None,
        "Front emissivity",
        "For thermal radiation, over all angles. Without it, that of the face's coating, or else the bare material's.",
        optical=False,
    )
    back_emissivity: float | None = fraction(
        None, "Back emissivity", "The same, of the face away from the sun.", optical=False
    )
    gas: str | None = choice(
        None,
        "Gas",
        "Makes the layer a sealed gap. Without it, a layer with the index or the density of air is a gap of air.",
        ("air", "argon", "krypton"),
        optical=False,
    )
    gas_fraction: float = fraction(
        1.0,
        "Gas fraction",
        "Its share of the volume; the rest is air. Makers fill to about 0.9.",
        when=("gas", "air", "argon", "krypton"), optical=False,
    )  # fmt: skip
    optics_file: Dataset | None = dataset(
        None,
        "Optics file",
        "An LBNL Optics text file, which makes the layer that pane, with any coating. It gives the index and the "
        "absorption, and the thickness, conductivity and emissivities that are not given.",
        "glazing",
        pane_problems,
    )
    flipped: bool = flag(False, "Flipped", "Turns the pane of an Optics file round, so that its back faces the sun.")

    @classmethod
    def _fill(cls, given: dict[str, Any]) -> tuple[dict[str, Any], list[Problem]]:
        if "optics_file" in given:  # it is not read yet; _derive replaces these two
            filled, problems = super()._fill({"refractive_index": 1.0, "thickness_mm": 1.0} | given)
            cause = "cannot be given together with optics_file, which determines it; keep one of them"
            return filled, problems + [Problem(name, cause) for name in _IN_AN_OPTICS_FILE if name in given]
        return super()._fill(({"refractive_index": 1.0} if "gas" in given and "material" not in given else {}) | given)

    def _derive(self) -> None:
        """A pane keeps its measured optics at any thickness."""
        if (pane := self.optics_file) is None:
            return
        values = {name: pane.details.get(name) for name in ("thickness_mm", "conductivity_w_per_m_k")}
        self.__dict__.update({name: value for name, value in values.items() if name not in self.model_fields_set})
        if self.material is None and (self.conductivity_w_per_m_k or 1.0) >= POLYMER_W_PER_M_K:
            density = self.density_g_per_cm3 or materials("layers")["glass"].fields["density_g_per_cm3"]
            self.__dict__.update(material="glass", density_g_per_cm3=density)
        model, source = pane_model(pane), str(pane.details.get("source", ""))
        self.__dict__.update(
            refractive_index=Spectrum(NODES_NM, model.refractive_index, source),
            absorption_per_cm=Spectrum(NODES_NM, model.optical_depth * 10 / self.thickness_mm, source),
        )

    def _in_file(self, face: str) -> str:
        return opposite(face) if self.flipped else face

    def measured_face(self, face: str) -> MeasuredFace | None:
        """What the Optics file makes of the front or the back, unless that face is bare."""
        return None if self.optics_file is None else pane_model(self.optics_file).faces.get(self._in_file(face))

    def measured_emissivity(self, face: str) -> float | None:
        value = None if self.optics_file is None else self.optics_file.details.get(f"{self._in_file(face)}_emissivity")
        return None if value is None else float(value)

    def is_coated(self, face: str) -> bool:
        return bool(getattr(self, f"{face}_coating") or self.measured_face(face))

    def _problems(self) -> Iterator[Problem]:
        if self.gas and (index := sample(self.refractive_index, NODES_NM).max()) > _GAS_INDEX:
            yield Problem("gas", f"the layer's refractive index is {index:.3g}; a gas has 1")
        for name in _OF_SOLIDS if self.gas else ():
            if getattr(self, name) is not None:
                yield Problem(name, "applies to a solid layer; give a gap's emissivities on the panes beside it")
        if self.flipped and self.optics_file is None:
            yield Problem("flipped", "applies only to a layer with an optics_file")
        for face in FACES:
            if getattr(self, f"{face}_coating") and self.measured_face(face):
                cause = "the Optics file has a coating on this face already; take this key out, or flip the pane"
                yield Problem(f"{face}_coating", cause)

    @property
    def has_thermal_inputs(self) -> bool:
        return any(getattr(self, name) is not None for name in ("gas", *_OF_SOLIDS))

    @property
    def refracts(self) -> bool:
        return bool(sample(self.refractive_index, NODES_NM).max() > _GAS_INDEX)

    @property
    def is_gas(self) -> bool:
        if self.gas or self.conductivity_w_per_m_k or self.optics_file:
            return bool(self.gas)
        if self.density_g_per_cm3 is not None:
            return self.density_g_per_cm3 < 0.01
        return isinstance(self.refractive_index, float) and self.refractive_index < _GAS_INDEX


def opposite(face: str) -> str:
    return "back" if face == "front" else "front"


def beyond(layers: Mapping[str, Layer], name: str, face: str) -> Layer | None:
    """The layer that touches a face; None for the open air."""
    names = list(layers)
    number = names.index(name) + (-1 if face == "front" else 1)
    return layers[names[number]] if 0 <= number < len(names) else None


def coating_on(layers: Mapping[str, Layer], name: str, face: str) -> str | None:
    """The coating at a face, whichever of the two layers there names it."""
    named: str | None = getattr(layers[name], f"{face}_coating")
    return named or getattr(beyond(layers, name, face), f"{opposite(face)}_coating", None)
