"""Coatings on the faces of layers."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle
from typing import Any

import numpy as np

from techno.errors import Problem, shown, suggest
from techno.scenario.coating_table import at_wavelengths, table_problems
from techno.scenario.dataset import Dataset
from techno.scenario.fields import REQUIRED, choice, dataset, fraction, integer, number, numbers, text
from techno.scenario.films import SUBSTANCES, Film, film_of
from techno.scenario.glazings import GLASS_COATINGS, glass_coating
from techno.scenario.shape import Optical, factor_on, sample, spectrum
from techno.scenario.table import Table
from techno.spectra.grid import MAX_NM, MIN_NM, NODES_NM

MAX_FILMS = 1001
MAX_FILM_NM = 1e5
_NOISE = 0.02  # by which measured reflectance and transmittance may sum to more than 1

_NOTCH, _BRAGG, _LISTED, _MEASURED = (("kind", kind) for kind in ("notch", "bragg", "thin_film", "measured"))
_STACK = ("kind", "bragg", "thin_film")
_FILTER = ("kind", "notch", "measured")
_TABULATED = ("kind", "tabulated")
_UNLISTED = (*_FILTER, "tabulated")  # kinds whose films are not known
_NEEDELL = "Needell, High-Efficiency Luminescent Solar Concentrators for Photovoltaic Applications (2022), chapter 4."

# Estimates. A mirror is 50 to 200 nm of silver, which is opaque from about 80. White paint hides with 20 to 80 g/m² of
# pigment, which is 5 to 20 µm of the solid. A high-contrast grating is about half a wave thick: 80 to 400 nm.
_SINGLE_SUBSTANCE = {"anti_reflection": "MgF2", "mirror": "Ag", "diffuse": "TiO2"}
_THICKNESS_NM = {"mirror": 100.0, "diffuse": 10_000.0, "tabulated": 200.0}


def _substance(default: str, which: str) -> Any:
    description = f"Of the {which}-index films. Unless the films are solved for, it enters only cost and life cycle."
    when = (*_STACK, *_UNLISTED[1:])
    return choice(default, f"{which.title()}-index substance", description, SUBSTANCES, when=when, source=_NEEDELL)


def _index(label: str, when: tuple[str, ...]) -> Any:
    description = "In place of the substance's own index and absorption."
    return spectrum(None, label, description, "refractive_index", ge=0.01, le=10, when=when)


def _extinction(label: str) -> Any:
    description = "The imaginary part of the index, in place of the substance's own."
    return spectrum(None, label, description, "extinction", ge=0, le=100, when=_STACK)


class Coating(Table):
    """A coating, which a layer names as its front or back coating."""

    kind: str = choice(
        REQUIRED,
        "Kind",
        "notch is an idealised filter and measured a real one. tabulated is a wave solver's table by wavelength, angle "
        "and polarisation, as for a grating. bragg (a quarter-wave stack), thin_film (listed thicknesses) and "
        "anti_reflection (one quarter-wave film) are solved by transfer matrix. So are low_e and "
        "solar_control, typical silver coatings that come on bought window glass. All of these take the place of "
        "Fresnel reflection. mirror and diffuse coatings are opaque and in contact.",
        (
            "notch",
            "mirror",
            "diffuse",
            "bragg",
            "thin_film",
            "anti_reflection",
            "measured",
            "tabulated",
            *GLASS_COATINGS,
        ),
    )
    reflectance: Optical = spectrum(
        1.0,
        "Reflectance",
        "Inside a notch's band, or of a mirror, diffuse or measured coating. A measured coating without it reflects "
        "all that it does not transmit.",
        "reflectance",
        unit="fraction", ge=0, le=1, when=("kind", "notch", "mirror", "diffuse", "measured"),
    )  # fmt: skip
    reflectance_factor: float = factor_on(
        "Reflectance factor", "that reflectance, up to 1", when=("kind", "notch", "mirror", "diffuse", "measured")
    )
    band_nm: tuple[float, ...] | None = numbers(
        None, "Stop band", "Where a notch reflects.", ("from", "to"), unit="nm", ge=0, le=1e5, when=_NOTCH, needed=True
    )
    pass_reflectance: Optical = spectrum(
        0.0, "Pass reflectance", "Outside a notch's band.", "reflectance", unit="fraction", ge=0, le=1, when=_NOTCH
    )
    transmittance: Optical | None = spectrum(
        None,
        "Transmittance",
        "At normal incidence. Without it, all that is not reflected is transmitted.",
        "transmittance",
        unit="fraction", ge=0, le=1, when=_MEASURED,
    )  # fmt: skip
    transmittance_factor: float = factor_on("Transmittance factor", "the transmittance, up to 1", when=_MEASURED)
    substrate_index: float | None = number(
        None,
        "Substrate index",
        "Of the clear plate that the coating was measured on, whose bare rear face is then taken out of the spectra.",
        ge=1, le=4, when=_MEASURED,
    )  # fmt: skip
    effective_index: float | None = number(
        None,
        "Effective index",
        "Moves the spectrum to the blue with angle, as in a real stack; about 1.7 for TiO2 and SiO2. Without it the "
        "spectrum is the same at every angle.",
        ge=1, le=10, when=_FILTER,
    )  # fmt: skip
    table: Dataset | None = dataset(
        None,
        "Table",
        "Reflectance and transmittance of s and p light in the zeroth order, by wavelength and angle. Diffracted "
        "orders are not followed: what is neither reflected nor transmitted counts as absorbed.",
        "coating", table_problems, when=_TABULATED, needed=True,
    )  # fmt: skip
    incident_index: float = number(
        1.0,
        "Incident index",
        "Of the medium that the table's light comes from, and in which its angles are measured: 1 for air. That side "
        "of the coating faces the neighbour whose index is nearer, or the sun if both are alike.",
        ge=1, le=10, when=_TABULATED,
    )  # fmt: skip
    exit_index: float | None = number(
        None,
        "Exit index",
        "Of the medium that the table's light passes into. A run warns if the coating lies on another.",
        ge=1, le=10, when=_TABULATED,
    )  # fmt: skip
    reverse_table: Dataset | None = dataset(
        None,
        "Reverse table",
        "For light from the other side, with its angles in the exit medium. Without it both sides are alike, which is "
        "exact for a coating that neither absorbs nor diffracts.",
        "coating", table_problems, when=_TABULATED,
    )  # fmt: skip
    period_nm: float | None = number(
        None,
        "Period",
        "The spacing of a grating's lines, or of its rows of pillars. A run then warns of light that it can diffract.",
        unit="nm", ge=1, le=1e6, when=_TABULATED,
    )  # fmt: skip
    centre_nm: float | None = number(
        None,
        "Centre",
        "The wavelength at which each film is a quarter wave thick, at normal incidence.",
        unit="nm", ge=MIN_NM, le=MAX_NM, when=("kind", "bragg", "anti_reflection"), needed=True,
    )  # fmt: skip
    pairs: int | None = integer(
        None, "Pairs", "Periods of one high and one low film.", ge=1, le=MAX_FILMS // 2, when=_BRAGG, needed=True
    )
    chirp: float = number(
        0.0,
        "Chirp",
        "Widens the stop band: from the first period to the last, the centre grows by this share of its mean.",
        ge=-1, le=1, when=_BRAGG,
    )  # fmt: skip
    passes: str = choice(
        "both",
        "Pass side",
        "The side of the stop band to keep clear of ripple, with end films of half thickness; both is a plain stack.",
        ("both", "short", "long"),
        when=_BRAGG,
    )
    thicknesses_nm: tuple[float, ...] | None = numbers(
        None,
        "Thicknesses",
        "Of the films, starting on the side of lower index, which is the air where there is any.",
        unit="nm", ge=0, le=MAX_FILM_NM, when=_LISTED, needed=True,
    )  # fmt: skip
    sequence: str = text(
        "H L",
        "Sequence",
        "What the films are, repeated as often as needed: H for the high index, L for the low, or a substance's name.",
        when=_LISTED,
    )
    high: str = _substance("TiO2", "high")
    low: str = _substance("SiO2", "low")
    high_index: Optical | None = _index("High index", _STACK)
    low_index: Optical | None = _index("Low index", _STACK)
    high_extinction: Optical | None = _extinction("High-index extinction")
    low_extinction: Optical | None = _extinction("Low-index extinction")
    substance: str | None = choice(
        None,
        "Substance",
        "Without it, MgF2 against reflection, Ag for a mirror and TiO2 pigment for a diffuse coating. For the last two "
        "it enters only cost and life cycle. So it does for a tabulated coating, which it makes one film of the "
        "equivalent thickness, as a grating is.",
        SUBSTANCES,
        when=("kind", *_SINGLE_SUBSTANCE, "tabulated"),
    )
    refractive_index: Optical | None = _index("Refractive index", ("kind", "anti_reflection"))
    equivalent_films: int = integer(
        100,
        "Equivalent films",
        "For cost and life cycle, the filter counts as this many films, each a quarter wave where it reflects most.",
        ge=0, le=MAX_FILMS, when=_UNLISTED, source=_NEEDELL,
    )  # fmt: skip
    equivalent_thickness_nm: float | None = number(
        None,
        "Equivalent thickness",
        "Of the solid substance, for cost and life cycle. Without it, 100 nm for a mirror, 10,000 nm for a diffuse "
        "coating and 200 nm for a grating, whose whole film counts, as deposited before etching.",
        unit="nm", ge=0, le=1e7, when=("kind", *_THICKNESS_NM),
    )  # fmt: skip
    emissivity: float | None = fraction(
        None,
        "Emissivity",
        "For thermal radiation, on each face that has the coating and gives no emissivity of its own. Without it, a "
        "typical one for low_e and solar_control, and for other kinds the bare material's.",
        optical=False,
    )

    @property
    def comes_with_glass(self) -> bool:
        """Whether it is bought on its pane, so that the factory deposits none of its films."""
        return self.kind in GLASS_COATINGS

    @property
    def face_emissivity(self) -> float | None:
        """None if it leaves the face as it is."""
        typical = self.emissivity is None and self.comes_with_glass
        return glass_coating(self.kind).emissivity if typical else self.emissivity

    def films(self) -> tuple[Film, ...]:
        """The films on one coated face, from the side of lower index; for an idealised kind, their equivalent."""
        return _films(self)

    def _problems(self) -> Iterator[Problem]:
        if self.band_nm is not None and self.band_nm[0] >= self.band_nm[1]:
            yield Problem("band_nm", f"found {list(self.band_nm)}; the shorter wavelength comes first")
        if self.thicknesses_nm is not None and len(self.thicknesses_nm) > MAX_FILMS:
            yield Problem("thicknesses_nm", f"found {len(self.thicknesses_nm)} films; allowed: up to {MAX_FILMS}")
        known = ("H", "L", *SUBSTANCES)
        for word in [word for word in _words(self.sequence) or [""] if word not in known][:5]:
            yield Problem("sequence", f"found {shown(word)} among names with spaces between; {suggest(word, known)}")
        if self.kind == "measured":
            yield from self._measured_problems()
        if self.kind == "tabulated":
            yield from self._tabulated_problems()

    def _tabulated_problems(self) -> Iterator[Problem]:
        if self.reverse_table is not None and self.exit_index is None:
            yield Problem("exit_index", "missing; it is the medium in which the reverse table's angles are measured")
        if self.equivalent_thickness_nm is not None and self.substance is None:
            yield Problem("substance", "missing; it says what the equivalent thickness is made of")

    def _measured_problems(self) -> Iterator[Problem]:
        for name, given in (
            ("reflectance", self.reflectance != 1.0),
            ("transmittance", self.transmittance is not None),
        ):
            if not given and getattr(self, f"{name}_factor") != 1:
                yield Problem(f"{name}_factor", f"this coating gives no {name} to multiply")
        if self.reflectance == 1.0:
            if self.transmittance is None:
                yield Problem("transmittance", "missing; a measured coating needs transmittance, reflectance or both")
        elif self.transmittance is not None:
            # Only where both were measured: beyond a file's ends its values are held, and need not agree.
            total = sample(self.reflectance, NODES_NM, 0.0) + sample(self.transmittance, NODES_NM, 0.0)
            if total.max() > 1 + _NOISE:
                where = f"{total.max():.3g} at {NODES_NM[total.argmax()]:g} nm"
                yield Problem("reflectance", f"with the transmittance it sums to {where}; allowed: up to 1")


def _words(sequence: str) -> list[str]:
    return sequence.replace(",", " ").split()


def _bragg(high: Film, low: Film, centre_nm: float, pairs: int, chirp: float, passes: str) -> list[Film]:
    """(HL)^n H; or the edge filters (L/2 H L/2)^n, which passes short waves, and (H/2 L H/2)^n."""
    outer, inner = (low, high) if passes == "short" else (high, low)
    films = []
    for place in range(2 * pairs + 1):
        film = inner if place % 2 else outer
        share = 0.5 if passes != "both" and place in (0, 2 * pairs) else 1.0
        films.append(film.resized(share * film.quarter_wave_nm(centre_nm * (1 + chirp * (place / (2 * pairs) - 0.5)))))
    return films


def _stop_centre_nm(coating: Coating) -> float:
    """The middle, in frequency, of the band that an idealised, measured or tabulated filter reflects."""
    if coating.band_nm is not None:
        band_nm = np.clip(coating.band_nm, MIN_NM, MAX_NM)
    elif coating.table is not None:
        reflected = at_wavelengths(coating.table, NODES_NM)[0, :, 0].mean(axis=0)
        nm = coating.table.numbers("wavelength_nm")
        band_nm = NODES_NM[reflected >= 0.9 * reflected.max()][[0, -1]].clip(nm.min(), nm.max())
    else:
        given = coating.transmittance if coating.reflectance == 1.0 else coating.reflectance
        assert given is not None
        reflected = 1 - sample(given, NODES_NM, 1.0) if coating.reflectance == 1.0 else sample(given, NODES_NM, 0.0)
        band_nm = NODES_NM[reflected >= 0.9 * reflected.max()][[0, -1]]
    return float(1 / np.mean(1 / band_nm))


@lru_cache(maxsize=256)
def _films(coating: Coating) -> tuple[Film, ...]:
    if coating.comes_with_glass:
        return glass_coating(coating.kind).films
    if coating.kind in _SINGLE_SUBSTANCE or coating.substance:
        film = film_of(coating.substance or _SINGLE_SUBSTANCE[coating.kind], coating.refractive_index)
        if coating.centre_nm is not None:
            return (film.resized(film.quarter_wave_nm(coating.centre_nm)),)
        given_nm = coating.equivalent_thickness_nm
        return (film.resized(_THICKNESS_NM[coating.kind] if given_nm is None else given_nm),)
    high = film_of(coating.high, coating.high_index, coating.high_extinction)
    low = film_of(coating.low, coating.low_index, coating.low_extinction)
    if coating.thicknesses_nm is not None:
        pattern = [{"H": high, "L": low}.get(word) or film_of(word) for word in _words(coating.sequence)]
        return tuple(film.resized(nm) for nm, film in zip(coating.thicknesses_nm, cycle(pattern)))
    if coating.centre_nm is not None and coating.pairs is not None:
        return tuple(_bragg(high, low, coating.centre_nm, coating.pairs, coating.chirp, coating.passes))
    centre_nm = _stop_centre_nm(coating)
    pair = [film.resized(film.quarter_wave_nm(centre_nm)) for film in (high, low)]
    return tuple(pair[place % 2] for place in range(coating.equivalent_films))
