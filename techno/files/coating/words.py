"""What the headings and titles of a coating's table say."""

import re
from typing import NamedTuple

from techno.files import units
from techno.files.spectra import labels
from techno.files.spectra.axis import axis_in
from techno.files.spectra.grid import number

_NUMBER = r"(?<![\d.,])-?\d+(?:[.,]\d+)?"
_ANGLE = r"angles?|theta|θ|aoi|th|ang|alpha|incidence|(?:einfalls)?winkel"
_UNIT = r"°|deg(?:rees?)?|rad(?:ians?)?"
_NOT_FROM_NORMAL = r"sin|cos|tan|pi|π|grazing|glancing"
_AZIMUTH = r"azimuth\w*|phi|φ|ϕ"
_AZIMUTH_VALUE = re.compile(rf"(?:{_AZIMUTH})(?: angle)?[\W_]*?({_NUMBER}) ?(?:{_UNIT})?")
_ANGLE_VALUE = re.compile(
    rf"(?:(?<![a-z])(?:{_ANGLE})(?: of incidence)?(?:[\W_]*?(?:{_UNIT}))?[\W_]*?({_NUMBER})(?!\d|[.,]\d| ?[nμu]m)"
    rf"|({_NUMBER})(?=[ _]?(?:{_UNIT})(?![a-z])))[ _]?(?:{_UNIT})?"
)
_RANGE = re.compile(rf"\d ?(?:{_UNIT})? ?(?:to|-|\.\.+|:) ?\d|\bsteps?\b")
_SYMBOL = re.compile(r"(?<![a-z])([rt])(?:0+|tot(?:al)?)?(ss?|pp?|te|tm|avg|ave|a|u)?(?![a-z])")
_QUANTITIES = {
    "reflectance": r"refle(?:ct(?:ance|ion|ivity|ed)|xion)|refl",
    "transmittance": r"transmi(?:ttance|ssion|ssivity|tted)|trans",
}
_POLARISED = {"s": "s|ss|te|perpendicular|senkrecht", "p": "p|pp|tm|parallel"}
_POLARISATION = r"pol(?:ari[sz](?:ation|ed))?"
_OTHER = r"phase|arg|amplitude|real|imag\w*|re|im|db|log|od|std|sd|err\w*|[rt]?(?:sp|ps)|sum|back|reverse"
_MODULUS = re.compile(r"(?:\|([^|]+)\||abs ?\(([^()]+)\))( ?(?:\^|\*\*)? ?2(?![\d°]))?")
_SIGNS = str.maketrans({"º": "°", "˚": "°", "⊥": " te ", "∥": " tm ", "‖": " tm "})
_DIMENSION = re.compile(r"[(\[_](?:[nμum]m|m|k|°c)(?:[)\]]|$)")
_ABSORPTANCE = r"a(?:s|p|te|tm)?|absor(?:ptance|ption|bed)"  # "Abs" is more often an absorbance
_FILLERS = rf"{_POLARISATION}|values?|data|at|unpolari[sz]ed|avg|average|mean|fraction|percent"


class Said(NamedTuple):
    """What a text says of the values under it. None where it says nothing, or more than one thing."""

    quantity: str | None = None
    polarisation: str | None = None
    angle: float | None = None
    angle_unit: str | None = None
    azimuth: float | None = None
    orders: str | None = None  # "zero", "all" or "higher"
    percent: bool | None = None

    def over(self, other: "Said") -> "Said":
        """With the other's word wherever this has none."""
        return Said(*(theirs if own is None else own for own, theirs in zip(self, other, strict=True)))  # type: ignore[arg-type]


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).translate(_SIGNS)
    return _MODULUS.sub(_unwrapped, labels.plain(text))


def _unwrapped(modulus: re.Match[str]) -> str:
    """|r|² is a share of the power, and |r| an amplitude. Bars around anything else are left."""
    inner = modulus[1] or modulus[2]
    if not _SYMBOL.search(inner):
        return modulus[0]
    return f" {inner} " if modulus[3] else f" {inner} amplitude "


def _one(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None


def angle_unit(text: str) -> str | None:
    if labels.says(r"rad(?:ians?)?", text):
        return "rad"
    return "deg" if "°" in _plain(text) or labels.says(r"deg(?:rees?)?|grad", text) else None


def polarisation(text: str, *, in_prose: bool = False) -> str | None:
    """In a sentence, a lone s is more likely to be seconds."""
    text = _plain(text)
    named = {symbol for _, symbol in _SYMBOL.findall(text)}
    lone = not in_prose or len(text) < 3 or labels.says(rf"{_POLARISATION}|[rt]|{'|'.join(_QUANTITIES.values())}", text)
    text = re.sub(r"(?<![a-z])([sp])(?=pol)", r"\1 ", text)
    return _one({
        name for name, words in _POLARISED.items()
        if named & set(words.split("|")) or labels.says(words if lone else words.split("|", 2)[2], text)
    })  # fmt: skip


def _orders(text: str) -> str | None:
    if re.search(r"(?<![a-z])[rt]_?\(?[-+]?[1-9]\)?(?![\d.°]| ?deg)|order\W*?[-+]?[1-9]|1st|first.order", text):
        return "higher"
    if re.search(r"(?<![a-z])[rt][sp]?_?\(?0+(?![\d.°]| ?deg)|order\W*0|zero|0th|specular", text):
        return "zero"
    return "all" if labels.says(r"[rt]?tot(?:al)?|all orders", text) else None


def said(text: str, *, in_prose: bool = False) -> Said:
    text = _plain(text)
    azimuth = _AZIMUTH_VALUE.search(text)
    text = _AZIMUTH_VALUE.sub(" ", text)
    angles = [] if _RANGE.search(text) else list(_ANGLE_VALUE.finditer(text))
    rest = _ANGLE_VALUE.sub(" ", text)
    quantities = {name for name, words in _QUANTITIES.items() if labels.says(words, rest)}
    symbols = _SYMBOL.findall(re.sub(r"(?<![a-z])t[em](?![a-z])", " ", rest))
    quantities = quantities or {"reflectance" if letter == "r" else "transmittance" for letter, _ in symbols}
    return Said(
        _one(quantities),
        polarisation(rest, in_prose=in_prose),
        number(angles[0][1] or angles[0][2]) if len(angles) == 1 else None,
        angle_unit(text),
        number(azimuth[1]) if azimuth else None,
        _orders(rest),
        labels.is_percent([text]) or None,
    )


def is_bare(text: str) -> bool:
    """Whether a heading leaves it to a title to say what its values are, as "30°" and "TE" do."""
    text = _ANGLE_VALUE.sub(" ", _AZIMUTH_VALUE.sub(" ", _plain(text)))
    known = "|".join([*_POLARISED.values(), _FILLERS, _UNIT])
    return all(re.fullmatch(known, word) for word in re.findall(r"[^\W\d_]+", text))


def is_derived(text: str) -> bool:
    """Whether a column follows from the others, so that nothing is lost by leaving it out."""
    text = _plain(text)
    return labels.says(rf"{_ABSORPTANCE}|abs\w*|loss|sum|index|unnamed|rs? ?\+ ?ts?|rp ?\+ ?tp", text) or "+t" in text


def absorptance(text: str) -> Said | None:
    """What a heading says, if it is that of the share of the power that is absorbed."""
    plain = re.sub(r"(?<![a-z])a(?=(?:s|p|te|tm)(?![a-z]))", "a ", _plain(text))
    rest, count = re.subn(rf"(?<![a-z])(?:{_ABSORPTANCE})(?![a-z])", " ", plain)
    return said(rest)._replace(quantity="absorptance") if count == 1 and is_bare(rest) else None


def has_dimension(text: str) -> bool:
    """Whether a heading is that of a length or a temperature, as a pillar's radius "r (nm)" is."""
    return _DIMENSION.search(_plain(text)) is not None


def may_be_amplitude(text: str) -> bool:
    """Optics writes amplitudes as r and t, and shares of the power as R and T. Scripts often ignore that."""
    return re.fullmatch(r"[rt]_?(?:ss?|pp?|te|tm|TE|TM)?", text.strip()) is not None


def is_incidence(text: str) -> bool:
    return labels.says(r"aoi|in|inc|i|inciden(?:ce|t)|sample|einfallswinkel", _plain(text))


def x_word(text: str) -> str | None:
    """As `labels.x_word`, with the symbols that solvers use."""
    plain = _plain(text)
    if labels.says(r"omega|ω|angular freq\w*", plain) or "rad/s" in plain:
        return "angular frequency"
    if labels.says(r"lda|wls?|lambdas", plain):
        return "wavelength"
    return labels.x_word([plain]) or ("frequency" if labels.says(r"^f|^nu|^ν", plain) else None)


def is_other(text: str) -> bool:
    """Whether a heading names reflection or transmission, but not as a share of the power."""
    return labels.says(_OTHER, _plain(text)) or is_derived(text)


def spectral_unit(text: str) -> str | None:
    """The unit of a wavelength, frequency or energy, wherever in a text it stands."""
    candidates = [units.split(text)[1], *re.findall(r"[(\[]([^)\]]+)", text), *re.split(r"[\s_\\/,|]+", text)]
    bracketed_metre = re.search(r"[(\[]m[)\]]|_m$|^m$", text)
    return next((unit for unit in candidates if (len(unit) > 1 or bracketed_metre) and axis_in(unit)), None)


def role(text: str) -> str | None:
    """Which of a table's axes a heading names, if it names one and gives no value on it."""
    plain, found = _plain(text), said(text)
    if found.angle is not None or found.azimuth is not None:
        return None
    if x_word(text):
        return "wavelength"
    if found.quantity or is_other(text):
        return None
    if labels.says(_AZIMUTH, plain):
        return "azimuth"
    if labels.says(_POLARISATION, plain) and not found.polarisation:
        return "polarisation"
    if labels.says(r"orders?", plain):
        return "order"
    if (labels.says(_ANGLE, plain) or found.angle_unit) and not labels.says(_NOT_FROM_NORMAL, plain):
        return "angle"
    return "wavelength" if spectral_unit(text) and len(plain) < 8 else None
