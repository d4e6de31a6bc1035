"""What a run says about one set of cells: warnings of doubtful results, and notes of what was assumed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from techno.electrical.coupling import absorptance, optical_depth
from techno.electrical.emission import cell_emitter
from techno.electrical.quantum import built_in_cell, spectrum_shift_ev
from techno.optics.source import source
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.shape import sample
from techno.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from techno.electrical.operate import Operating

_FAR_EV = 0.15
_NOTABLE_SHUNT_LOSS = 0.15  # Estimate: 0.1 to 0.2. Of the power; silicon-cut loses 0.11 under one sun.
_CUT_OFF = 0.1  # Estimate: 0.05 to 0.2. Of the absorptance, at the red end of its file.
_HELD = 0.05  # Estimate: 0.02 to 0.1. Of the light, and of the absorptance that a file's blue end may lack.
_NOTABLE_SHIFT_EV = 0.01  # Estimate: 0.005 to 0.02. About 1% of a cell's voltage.
_CONVENTIONS = {
    "aperture": "its dark current is counted over the whole aperture, so concentration adds no voltage",
    "trapped_emission": "its dark current is only the emission that escapes, which can overstate the voltage",
}


def _absorber_um(cell: Cell) -> float | None:
    """Known only with an absorption spectrum."""
    if cell.absorption_per_cm is None or cell.design_wavelength_nm is None:
        return None
    return 1e4 * optical_depth(cell) / float(sample(cell.absorption_per_cm, cell.design_wavelength_nm))


def _absorption_warnings(scenario: Scenario, cell: Cell, absorber_um: float) -> Iterator[str]:
    if cell.thickness_um is not None and absorber_um > 1.1 * cell.thickness_um:
        yield (
            f"its absorptance takes an absorber of {absorber_um:.3g} µm, but thickness_um is {cell.thickness_um:g}, "
            "so its mass and its life-cycle burden are understated"
        )
    if isinstance(cell.absorption_per_cm, Spectrum):
        end_nm = cell.absorption_per_cm.wavelength_nm[-1:]
        if (at_end := float(absorptance(cell, end_nm)[0])) > _CUT_OFF * cell.absorptance:
            yield (
                f"absorption_per_cm ends at {end_nm[0]:g} nm, where the cell still absorbs {at_end:.0%}. The tail that "
                "is left out would emit, so the voltage is overstated; give a spectrum that goes past the bandgap"
            )
        start_nm, lamp = cell.absorption_per_cm.wavelength_nm[:1], source(scenario.light)
        bluer = lamp.photons_per_m2_s[lamp.wavelength_nm < start_nm[0]].sum()
        at_start = float(absorptance(cell, start_nm)[0])
        if bluer > _HELD * lamp.photons_per_m2_s.sum() and at_start < 1 - _HELD:
            yield (
                f"absorption_per_cm starts at {start_nm[0]:g} nm, where the cell absorbs {at_start:.0%}. That is kept "
                "for bluer light, so the current is likely to be understated; give a spectrum that covers the light"
            )


def _temperature_warnings(cell: Cell) -> Iterator[str]:
    """A bandgap is that at the rated temperature, so a built-in one is wrong for a cell that is rated at another."""
    if cell.material is None or cell.absorption_per_cm is not None:
        return
    built_in = built_in_cell(cell.material)
    shift_ev = cell.bandgap_shift_mev_per_k * 1e-3 * (cell.temperature_k - built_in.temperature_k)
    if (cell.bandgap_ev, cell.eqe) == (built_in.bandgap_ev, built_in.eqe) and abs(shift_ev) > _NOTABLE_SHIFT_EV:
        yield (
            f"it is rated at {cell.temperature_k:g} K, but keeps the bandgap that {cell.material} has at "
            f"{built_in.temperature_k:g} K, so its voltage is about {abs(shift_ev) * 1e3:.0f} mV too "
            f"{'low' if shift_ev > 0 else 'high'}. Give bandgap_ev = {cell.bandgap_ev + shift_ev:.3f}"
        )


def _built_in_shunt(each: "Operating", light_share: float = 1.0) -> tuple[float, float, float]:
    """The share of the power that a built-in material's shunt takes, and the fill factor with it and without.

    That shunt is typical of cells under one sun, and in weak light it can decide the result. One that the user gave is
    no surprise, and counts as taking nothing.
    """
    from techno.electrical.diode import Diode

    model, light = each.model, each.light_a_per_m2 * light_share
    given = "shunt_resistance_ohm_cm2" in each.cell.model_fields_set
    if given or not (isinstance(model, Diode) and model.shunt_s_per_m2 and light > 1e-12):
        return 0.0, each.fill_factor, each.fill_factor
    shunted, sound = model.point(light), model._replace(shunt_s_per_m2=0.0).point(light)
    return 1 - shunted.power_w_per_m2 / sound.power_w_per_m2, shunted.fill_factor, sound.fill_factor


def _shunt_warnings(each: "Operating", outdoors: bool) -> Iterator[str]:
    cell, (loss, shunted, sound) = each.cell, _built_in_shunt(each)
    if loss > _NOTABLE_SHUNT_LOSS:
        yield (
            f"the built-in shunt of {cell.material}, {cell.shunt_resistance_ohm_cm2:,g} Ω cm², takes {loss:.0%} of the "
            f"power and lowers the fill factor from {sound:.2f} to {shunted:.2f}, because the cells get only "
            f"{each.light_a_per_m2 / 10:.3g} mA/cm² of their own area. Shunts differ widely between cells, so "
            "give your own shunt_resistance_ohm_cm2"
        )
    elif outdoors and (dim := _built_in_shunt(each, 1 / 3)[0]) > _NOTABLE_SHUNT_LOSS:
        yield (
            f"the built-in shunt of {cell.material} takes {loss:.0%} of the rated power, and {dim:.0%} under a third "
            "of that light, so the yearly energy rests on it. Give your own shunt_resistance_ohm_cm2"
        )


def cell_warnings(scenario: Scenario, each: "Operating") -> Iterator[str]:
    cell, point = each.cell, each.point
    if (each.light_a_per_m2 if each.alone else point.jsc_a_per_m2) == 0:
        yield "no current, because none of the traced light that these cells can convert reaches an active face"
        return
    yield from _shunt_warnings(each, scenario.site is not None)
    if absorber_um := _absorber_um(cell):
        yield from _absorption_warnings(scenario, cell, absorber_um)
    yield from _temperature_warnings(cell)
    if cell.junctions is not None:  # the full Planck integral keeps each junction below its bandgap
        if absorber_um and abs((edge_ev := cell_emitter(cell).edge_ev) - cell.bandgap_ev) > _FAR_EV:
            yield (
                f"its absorption ends at {edge_ev:.2f} eV, far from bandgap_ev = {cell.bandgap_ev:g}, which caps each "
                "junction's voltage and sets how it changes with temperature"
            )
        return
    if point.voc_v > cell.bandgap_ev:
        yield (
            f"the open-circuit voltage, {point.voc_v:.3f} V, is above the {cell.bandgap_ev:g} eV bandgap; "
            "no real cell gives this, so the power is overstated"
        )
    edge_ev = cell_emitter(cell).edge_ev
    if abs(edge_ev - cell.bandgap_ev) > _FAR_EV:
        yield (
            f"the EQE ends at {edge_ev:.2f} eV, far from bandgap_ev = {cell.bandgap_ev:g}; "
            "current and voltage follow the EQE, and the bandgap has no effect on them"
        )


def cell_notes(scenario: Scenario, each: "Operating") -> Iterator[str]:
    from techno.electrical.converters import luminophores_for

    cell = each.cell
    if cell.voltage_model in _CONVENTIONS:
        yield f"{_CONVENTIONS[cell.voltage_model]}."
    if cell.junctions and cell.material:
        yield (
            "a junction stack uses internal_radiative_efficiency in place of ere and ideality, and the material's EQE "
            "is multiplied by the stack's absorptance."
        )
    if absorber_um := _absorber_um(cell):
        yield (
            f"the absorber is {absorber_um:.3g} µm thick, to absorb {cell.absorptance:.1%} at "
            f"{cell.design_wavelength_nm:g} nm in one pass. Mass and life cycle use thickness_um."
        )
    if luminophores_for(scenario, cell):
        yield "the junctions share the light as they would the luminophores' emission, before any reabsorption."
    if shift_ev := spectrum_shift_ev(cell):
        yield f"the material's EQE is moved by {shift_ev:+.3g} eV, with the bandgap."
