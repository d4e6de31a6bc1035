"""The questions that describe a new dye or dot, which its path and the Files page share."""

from typing import Any

import streamlit as st

from techno.dashboard import display, uploads
from techno.dashboard.session import attempt, remembered, workspace
from techno.dashboard.tasks import form, luminophore
from techno.dashboard.tasks.form import Form
from techno.scenario.luminophore import Luminophore
from techno.scenario.table import specs
from techno.spectra.grid import MAX_NM, MIN_NM

_SPECS = specs(Luminophore)
_WORDS = {
    "absorption": "the absorption spectrum", "emission": "the emission spectrum", "plqy": "the quantum yield",
    **dict.fromkeys(luminophore.AMOUNTS, "the concentration"),
    **dict.fromkeys(("mass_absorption_l_per_g_cm", "molar_absorption_l_per_mol_cm"), "the absorption coefficient"),
}  # fmt: skip


def spectra(answers: Form) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        absorption = uploads.spectrum("Absorption spectrum", f"{answers.name}-absorption", "absorbance")
    with right:
        emission = uploads.spectrum("Emission spectrum", f"{answers.name}-emission", "emission")
    return {"absorption": absorption and absorption.spectrum, "emission": emission and emission.spectrum}


def uploaded(answers: Form, name: str) -> dict[str, str]:
    """The uploads' keys by the inputs that they fill, so that a warning's remedy can change how one is read."""
    return {f"luminophores.{name}.{field}": f"{answers.name}-{field}" for field in ("absorption", "emission")}


def _field(answers: Form, name: str, label: str = "", placeholder: str | None = None, least: float = 0.0) -> Any:
    spec = _SPECS[name]
    limits = (max(spec.ge or 0.0, least), spec.le or 1.0)
    return answers.number(name, label or spec.label, spec.unit, None, limits, spec.description, placeholder)


def properties(answers: Form) -> dict[str, Any]:
    """The quantum yield and the concentration, by their fields. None is a question that is still open."""
    amount = answers.choice("amount", "The concentration is given as", luminophore.AMOUNTS, "optical_density")
    with form.row():
        given = {"plqy": _field(answers, "plqy", placeholder="such as 85")}
        given[amount] = _field(answers, amount, "" if amount == "optical_density" else "Concentration", least=1e-9)
        if coefficient := luminophore.coefficient_for(amount):
            given[coefficient] = _field(answers, coefficient, "Absorption coefficient")
        hint = f"Where the {'absorption coefficient' if coefficient else 'optical density'} is stated."
        if at_nm := answers.number("reference_nm", "At wavelength", "nm", None, (MIN_NM, MAX_NM), hint, "the peak"):
            given["reference_nm"] = at_nm
    if given["plqy"] is not None and given["plqy"] <= 0.01:
        typed = 100 * given["plqy"]
        words = f"The quantum yield is {typed:g}%. If you mean the fraction {typed:g}, type {100 * typed:g}."
        st.warning(words, icon=":material/help:")
    return given


def needed(given: dict[str, Any]) -> dict[str, Any]:
    """For `form.complete`."""
    return {_WORDS[name]: value for name, value in given.items() if name in _WORDS}


def is_new(path: str) -> bool:
    """Asks whether a luminophore's absorption or emission is that of another substance. False for any other path."""
    section, _, rest = path.partition(".")
    if section != "luminophores" or rest.rpartition(".")[2] not in ("absorption", "emission"):
        return False
    old = workspace().scenario.luminophores[rest.rpartition(".")[0]]
    options = {True: "A new dye or dot", False: f"Another measurement of {old.material or 'the same one'}"}
    hint = "Another measurement keeps the quantum yield, concentration, price and life-cycle factors."
    kept = remembered("spectrum:new", True, list(options))
    return bool(st.radio("It is", list(options), format_func=options.__getitem__, horizontal=True, help=hint, **kept))


def _use(name: str, given: dict[str, Any], price_usd: float | None) -> None:
    space = workspace()
    space.edit(luminophore.replacing(space.scenario, name, given, price_usd)[0])
    space.notice = f"{space.scenario.name} now has the new luminophore."


def new_luminophore(name: str) -> None:
    """Replaces a luminophore of the scenario that is being edited."""
    answers, scenario = Form("files"), workspace().scenario
    given = spectra(answers) | properties(answers)
    price_usd = None
    if scenario.factory:
        hint = "Without a price, the costs leave it out and say so."
        measure = luminophore.price_measure(given)
        price_usd = answers.number(
            measure, "Price", luminophore.PRICE_UNITS[measure], None, (0, 1e12), hint, "not known"
        )
    if form.complete(needed(given)):
        notes = luminophore.replacing(scenario, name, given, price_usd)[1]
        st.info(display.listed("What this changes", notes), icon=":material/info:")
        arguments = (_use, name, given, price_usd)
        st.button("Use this dye or dot", "use:luminophore", on_click=attempt, args=arguments, type="primary")
