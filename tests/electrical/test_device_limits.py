"""The limits of an LSC on another cell, of a stack on a fixed bottom cell, and of specific power."""

import numpy as np
import pytest

from techno import InputError
from techno.electrical import (
    cell_limit,
    lsc_limit,
    max_power_point,
    photocurrent,
    radiative_dark_current,
    specific_power_limit,
    stacked_limit,
    tandem_limit,
)
from techno.scenario.light import Light
from techno.spectra.constants import HC_EV_NM

SUN_W_PER_M2 = Light().power_w_per_m2()


def ideal_pce(nm, eqe, ere=1.0):
    """By the diode solver and the integrals over an EQE, which the limits do not use."""
    point = max_power_point(photocurrent(nm, eqe), radiative_dark_current(nm, eqe) / ere)
    return float(point.power_w_per_m2) / SUN_W_PER_M2


def test_the_bottom_of_a_tandem_is_a_cell_with_the_eqe_that_the_lsc_leaves_it():
    """Independent code."""
    found = tandem_limit(HC_EV_NM / 700, HC_EV_NM / 900, bottom_cell_ev=HC_EV_NM / 1100.5, collection=0.7, ere=0.02)
    wanted = ideal_pce([280, 700, 700.001, 1100.5], 0.95 * np.array([0.15, 0.15, 1, 1]), 0.02)
    assert found.bottom_pce == pytest.approx(wanted, rel=2e-3)
    assert found.top_pce == lsc_limit(HC_EV_NM / 700, HC_EV_NM / 900, collection=0.7, ere=0.02)
    assert found.pce == found.top_pce + found.bottom_pce


def test_a_tandem_has_its_limiting_cases():
    """Invariants: a clear LSC leaves the cell alone, one made all of cells hides it, and none beats two junctions."""
    assert tandem_limit(10, 10, geometric_gain=np.inf).pce == pytest.approx(cell_limit(1.12))
    assert tandem_limit(1.8, 1.4, geometric_gain=1).pce == pytest.approx(cell_limit(1.4))
    assert tandem_limit(1.0, 0.9).bottom_pce == 0
    edges = np.linspace(0.5, 3, 60)
    every = tandem_limit(edges[:, None], edges, collection=np.array([1, 0.5])[:, None, None])
    assert every.pce.shape == every.top_pce.shape == every.bottom_pce.shape == (2, 60, 60)
    assert every.pce.min() > 0 and every.pce.max() < stacked_limit(2).pce


def test_the_thesiss_voltage_gives_its_limit_on_silicon():
    """Published: 36.0% (Needell, section 5.2.1), if Y in eq. 3.6 is the 25.5% of the escape cones."""
    edges_nm = np.arange(600, 800)
    top, bottom = (
        tandem_limit(HC_EV_NM / edges_nm, HC_EV_NM / (edges_nm + 180), bottom_cell_ev=HC_EV_NM / 1100, ere=ere)
        for ere in (0.02 / 0.255, 0.02)
    )
    assert (top.top_pce + bottom.bottom_pce).max() == pytest.approx(0.360, abs=5e-4)


def test_two_lscs_on_a_fixed_bottom_cell_match_a_search_by_hand():
    """Independent code, for cells so small that they take no direct light."""
    found = stacked_limit(2, stokes_shift_ev=0.1, bottom_cell_ev=0.66, geometric_gain=np.inf)
    end_nm = HC_EV_NM / 0.76
    tried = {nm: ideal_pce([280, nm], 1.0) + ideal_pce([nm, end_nm], 1.0) for nm in np.arange(700.5, 950, 4)}
    assert found.pce == pytest.approx(max(tried.values()), rel=3e-3)
    assert found.edges_ev == pytest.approx((HC_EV_NM / max(tried, key=tried.get), 0.76), abs=0.01)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_fixing_the_bottom_cell_costs_nothing_only_at_its_best_bandgap(count):
    """Invariant."""
    free = stacked_limit(count, stokes_shift_ev=0.2)
    fixed = stacked_limit(count, stokes_shift_ev=0.2, bottom_cell_ev=[free.edges_ev[-1] - 0.2, 0.4, 2.0, 9.0])
    assert fixed.pce[0] == pytest.approx(free.pce, rel=1e-3) and (fixed.pce[1:] < free.pce - 0.002).all()
    assert len(fixed.edges_ev) == count and (np.diff(fixed.edges_ev, axis=0) <= 0).all()
    assert fixed.edges_ev[-1][1:] == pytest.approx([0.6, 2.2, 9.2])


def test_specific_power_is_power_over_the_mass_of_every_lsc():
    """Closed form: one LSC without a Stokes shift is the best plain cell."""
    space = Light(spectrum="am0")
    found = specific_power_limit([1, 3], waveguide_g_per_m2=4, cell_g_per_m2=10, geometric_gain=10)
    pce = cell_limit(np.linspace(1.1, 1.4, 300), light=space).max(), stacked_limit(3, light=space).pce
    assert found == pytest.approx(np.multiply(pce, space.power_w_per_m2()) / [5e-3, 15e-3], rel=1e-3)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="bottom_cell_ev: found 1100"):
        tandem_limit(1.8, 1.4, bottom_cell_ev=1100)
    with pytest.raises(InputError, match="waveguide_g_per_m2: found 0"):
        specific_power_limit(1, waveguide_g_per_m2=0, cell_g_per_m2=0)
    with pytest.raises(InputError, match="do not broadcast"):
        specific_power_limit([1, 2], waveguide_g_per_m2=[1, 2, 3], cell_g_per_m2=1)
