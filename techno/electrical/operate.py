"""The electrical step: each set of cells, or each series circuit, at its own maximum power point."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from techno.electrical.cell_warnings import cell_notes, cell_warnings
from techno.electrical.iv import CellModel, IVPoints
from techno.electrical.photocurrents import Rated
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.wiring import in_circuits
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd

    from techno.electrical.terminals import Terminals

_MA_PER_CM2 = 0.1  # in one A/m²


@dataclass(frozen=True, eq=False)
class Operating:
    """One named set of cells. `light_a_per_m2` and `point` are per area of cell.

    For cells in series, `point` has the mean voltage of one group, and the current over one group's mean area. Its
    short and open circuit are those of the set on its own, and its maximum power point is that of the whole circuit.
    """

    cell: Cell
    coverage: float  # cell area over aperture area
    model: CellModel
    light_a_per_m2: float
    point: IVPoints[float]
    alone: "Terminals | None" = None  # the set on its own, if it is in a series circuit

    @property
    def fill_factor(self) -> float:
        return (self.alone.point() if self.alone else self.point).fill_factor

    def curve(self) -> tuple[Array, Array]:
        if self.alone is None:
            return self.model.curve(self.light_a_per_m2)
        voltage_v, current = self.alone.curve()
        return voltage_v / self.cell.in_series, current * self.cell.in_series / self.coverage

    @property
    def power_w_per_m2(self) -> float:
        """Per aperture area."""
        return self.point.power_w_per_m2 * self.coverage


@dataclass(frozen=True, eq=False)
class Electrical(Outcome):
    """`cells` is empty when the efficiency was measured."""

    scenario: Scenario
    pce: float
    cells: Mapping[str, Operating]
    circuits: tuple["Terminals", ...] = ()

    def _power_gain(self) -> Value:
        from techno.electrical.converters import bare, bare_current_a_per_m2, perimeter_a_per_m2

        light, cells = self.scenario.light, self.cells.values()
        bare_w_per_m2 = 0.0
        for each in cells:
            model = bare(each.cell, light, perimeter_a_per_m2(self.scenario, each.cell))
            bare_w_per_m2 += model.point(bare_current_a_per_m2(each.cell, light)).power_w_per_m2 * each.coverage
        if bare_w_per_m2 <= 0:
            return Absent("the bare cells make no power under this light")
        return sum(each.power_w_per_m2 for each in cells) / bare_w_per_m2

    def metrics(self) -> dict[str, Value | Callable[[], Value]]:
        irradiance_w_per_m2 = self.scenario.light.power_w_per_m2()
        values: dict[str, Value | Callable[[], Value]] = {
            "electrical.pce": self.pce,
            "electrical.power_w": self.pce * irradiance_w_per_m2 * self.scenario.lit_area_m2,
            "electrical.power_gain": self._power_gain if self.cells else Absent("the cells were not modelled"),
        }
        for name, each in self.cells.items():
            jsc, voc, jmp, vmp = each.point
            values |= {
                f"cell.{name}.jsc_ma_per_cm2": jsc * each.coverage * _MA_PER_CM2,
                f"cell.{name}.voc_v": voc,
                f"cell.{name}.fill_factor": each.fill_factor if jsc * voc else Absent("the cell has no current"),
                f"cell.{name}.jmp_ma_per_cm2": jmp * each.coverage * _MA_PER_CM2,
                f"cell.{name}.vmp_v": vmp,
                f"cell.{name}.pce": each.power_w_per_m2 / irradiance_w_per_m2,
            }
        for terminals in self.circuits:
            values |= terminals.metrics()
        return values

    def _jv(self) -> "pd.DataFrame":
        import pandas as pd

        frames = []
        for name, each in self.cells.items():
            voltage_v, current = each.curve()
            current = current * each.coverage
            columns = {"current_ma_per_cm2": current * _MA_PER_CM2, "power_w_per_m2": current * voltage_v}
            frames.append(pd.DataFrame({"cell": name, "voltage_v": voltage_v} | columns))
        return pd.concat(frames, ignore_index=True)

    def _junctions(self) -> "pd.DataFrame":
        import pandas as pd

        from techno.electrical.junctions import Stack

        frames = [
            pd.DataFrame({"cell": name, **each.model.describe(each.light_a_per_m2)})
            for name, each in self.cells.items()
            if isinstance(each.model, Stack)
        ]
        return pd.concat(frames, ignore_index=True)

    def _by_circuit(self, table: Callable[["Terminals"], "pd.DataFrame"]) -> "pd.DataFrame":
        import pandas as pd

        return pd.concat(map(table, self.circuits), ignore_index=True)

    def tables(self) -> dict[str, Callable[[], "pd.DataFrame"]]:
        makers: dict[str, Callable[[], pd.DataFrame]] = {"jv": self._jv} if self.cells else {}
        if any(each.cell.junctions for each in self.cells.values()):
            makers["junctions"] = self._junctions
        if self.circuits:
            makers["circuit_iv"] = lambda: self._by_circuit(lambda each: each.iv_table())
            makers["circuit_groups"] = lambda: self._by_circuit(lambda each: each.groups_table())
        return makers

    def warnings(self) -> tuple[str, ...]:
        if not self.cells:
            from techno.electrical.bounds import stacked_limit

            count = max(len(self.scenario.cells), 1)
            most = stacked_limit(count, geometric_gain=math.inf, light=self.scenario.light).pce
            cause = f"is above {most:.1%}, the detailed-balance limit of {count} bandgap(s) under this light"
            return (f"known.pce: {self.pce:.1%} {cause}",) if self.pce > most else ()
        lines = [
            f"cells.{name}: {line}" for name, each in self.cells.items() for line in cell_warnings(self.scenario, each)
        ]
        return (*lines, *(line for terminals in self.circuits for line in terminals.warnings()))

    def notes(self) -> tuple[str, ...]:
        if not self.cells:
            return ("The efficiency is known.pce, as given; the cells were not modelled.",)
        lines = [
            f"cells.{name}: {line}" for name, each in self.cells.items() for line in cell_notes(self.scenario, each)
        ]
        for names in in_circuits(self.scenario.cells):
            count = sum(self.cells[name].cell.in_series for name in names)
            lines.append(
                f"The circuit {names[0]} has {count} groups of cells in series, from {' and '.join(names)}. The cell "
                "metrics and the J-V curve are for one group of a set; the circuit metrics are at the terminals."
            )
        return tuple(lines)


def _in_circuit(each: Operating, name: str, terminals: "Terminals") -> Operating:
    alone, count = terminals.only(name), each.cell.in_series
    jsc, jmp = (j * count / each.coverage for j in (alone.point().jsc_a_per_m2, terminals.point().jmp_a_per_m2))
    return replace(
        each, point=IVPoints(jsc, alone.point().voc_v / count, jmp, terminals.voltage_v(name) / count), alone=alone
    )


def operate(scenario: Scenario, rated: Rated) -> Electrical:
    """Solve each set of cells for its traced photocurrent, taken to be spread evenly over pieces in parallel."""
    from techno.electrical.circuit import circuits
    from techno.electrical.converters import cell_model, coverage
    from techno.electrical.terminals import Terminals

    cells = {}
    for name, cell in scenario.cells.items():
        share, model = coverage(scenario, cell), cell_model(scenario, cell)
        light_a_per_m2 = max(float(rated.current_a_per_m2[name]), 0.0) / share
        cells[name] = Operating(cell, share, model, light_a_per_m2, model.point(light_a_per_m2))
    solved = tuple(Terminals(scenario, circuit, rated) for circuit in circuits(scenario))
    for terminals in solved:
        names = {part.cells for part in terminals.circuit.parts}
        cells |= {name: _in_circuit(cells[name], name, terminals) for name in names}
    power = sum(each.power_w_per_m2 for each in cells.values())
    return Electrical(scenario, power / rated.irradiance_w_per_m2, cells, solved)


def measured(scenario: Scenario, pce: float) -> Electrical:
    """A known efficiency, in place of the model."""
    return Electrical(scenario, pce, {})


def power_w_per_m2(scenario: Scenario, cell_name: str, current_a_per_m2: Array, temperature_k: Array) -> Array:
    """A set of cells' maximum power at each photocurrent and cell temperature. Both are per aperture area.

    Temperature acts through the dark current, with a constant ERE; the photocurrent is taken as given.
    """
    from techno.electrical.converters import cell_model, coverage
    from techno.electrical.hourly import hourly_power_w_per_m2

    cell = scenario.cells[cell_name]
    share = coverage(scenario, cell)
    current, temperature = np.broadcast_arrays(np.asarray(current_a_per_m2) / share, temperature_k)
    power = hourly_power_w_per_m2(cell_model(scenario, cell), current.flatten(), temperature.astype(np.float64).ravel())
    return power.reshape(current.shape) * share
