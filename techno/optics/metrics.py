"""The metrics of the tracer, of the luminophores' spectra, and of the power by kind of light."""

from techno.outcome import Metric

_FATES = {
    "front": ("Leaves the front", "Reflected light and luminescence that leave toward the sun."),
    "back": ("Leaves the back", "Transmitted light and luminescence that leave away from the sun."),
    "edge": ("Leaves the edges", "Light that leaves through bare edges."),
    "cell": ("Absorbed by cells", "Absorbed by an active face, converted or not."),
    "cell_inactive": ("Lost on contacts and cell rears", "Absorbed by a cell's contacts or its inactive face."),
    "luminophore": ("Lost in luminophores", "Absorbed by a luminophore and not emitted again."),
    "matrix": ("Absorbed by all layers", "By their host materials, in the waveguide or not."),
    "coating": ("Absorbed by coatings and edges", "By the coatings of faces, and by black, mirror or diffuse edges."),
    "cut_off": ("Cut off", "Given up by the tracer, because it can never leave or outlasted trace.max_steps."),
}
_SPLIT = ("matrix", "coating")  # summaries show their parts


def _share(name: str, label: str, meaning: str, headline: bool = True) -> Metric:
    return Metric(name, "optics", label, "fraction", f"{meaning} A share of the incident photons.", None, headline)


METRICS = (
    *(_share(f"fate.{fate}", *words, fate not in _SPLIT) for fate, words in _FATES.items()),
    _share("optics.host.NAME", "Absorbed by the layer", "By its host material, as sunlight or as luminescence."),
    _share("optics.coating", "Absorbed by coatings", "By the coatings of faces."),
    _share("optics.edge_treatment", "Absorbed at the edges", "By black, mirror or diffuse edges."),
    _share("optics.edge.SIDE", "Leaves the edge", "Through bare edges that face left, right, bottom or top.", False),
    _share("optics.absorbed_share", "Absorbed by luminophores", "Whether they are emitted again or not.", False),
    Metric(
        "optics.internal_efficiency", "optics", "Internal photon efficiency", "fraction",
        "Luminescence that leaves by an edge or is absorbed by a cell, over the incident photons that luminophores "
        "absorb.",
        "higher",
    ),
    Metric(
        "optics.external_efficiency", "optics", "External photon efficiency", "fraction",
        "The same luminescence over all incident photons within light.range_nm. State that range with it.",
        "higher",
    ),
    Metric(
        "optics.usable_efficiency", "optics", "Optical efficiency, usable light", "fraction",
        "Photons that the cells absorb and can use, over the incident photons in the usable range. Without cells, the "
        "photons that leave the edges, over all incident ones.",
        "higher", headline=True,
    ),
    Metric(
        "optics.usable_concentration_factor", "optics", "Concentration factor, usable light", "",
        "That efficiency times the geometric gain: the usable photon flux on the cells over that on the aperture.",
        "higher", headline=True,
    ),
    Metric(
        "optics.usable_from_nm", "optics", "Usable light, from", "nm", "The shortest incident wavelength.",
        headline=True,
    ),
    Metric(
        "optics.usable_to_nm", "optics", "Usable light, up to", "nm",
        "The longest incident wavelength that a cell can use: its bandgap, or where your own EQE falls to a tenth.",
        headline=True,
    ),
    Metric(
        "optics.efficiency", "optics", "Optical efficiency, all photons", "fraction",
        "The share of the incident photons that the cells absorb or, without cells, that leaves the edges. It counts "
        "infrared that no cell can use.",
        "higher",
    ),
    Metric(
        "optics.geometric_gain", "optics", "Geometric gain", "",
        "Illuminated area over the area of all cells or, without cells, of the edges.",
    ),
    Metric(
        "optics.concentration_factor", "optics", "Concentration factor, all photons", "",
        "The optical efficiency for all photons times the geometric gain.",
        "higher",
    ),
    Metric(
        "luminophore.NAME.stokes_shift_nm", "luminescence", "Stokes shift", "nm",
        "From the reddest absorption peak to the emission peak. Without an absorption peak, from where the absorbance "
        "has fallen to a quarter of its value at the reference wavelength.",
    ),
    Metric(
        "luminophore.NAME.stokes_shift_mev", "luminescence", "Stokes shift in energy", "meV",
        "Between the same two wavelengths.",
    ),
    Metric(
        "luminophore.NAME.absorption_nm", "luminescence", "Absorption peak or edge", "nm",
        "Where the Stokes shift is taken from.",
    ),
    Metric("luminophore.NAME.emission_nm", "luminescence", "Emission peak", "nm", "Of the photons per nm."),
    Metric(
        "luminophore.NAME.overlap", "luminescence", "Overlap integral", "fraction",
        "The share of its emitted photons that it reabsorbs in one normal pass through its layer.",
        "lower",
    ),
    Metric(
        "electrical.luminescent_share", "power_shares", "Power from luminescence", "fraction",
        "Each set of cells' power is divided as its photocurrent is, between luminescence and direct light.",
    ),
    Metric(
        "electrical.direct_share", "power_shares", "Power from direct light", "fraction",
        "The rest: light that reaches the cells, straight or scattered, without being emitted by a luminophore.",
    ),
)  # fmt: skip
