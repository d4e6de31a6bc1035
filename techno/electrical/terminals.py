"""A series circuit under the rated light: what its terminals give, and how each of its parts works."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from techno.cache import once
from techno.electrical.circuit import Circuit
from techno.electrical.iv import IVPoints
from techno.electrical.photocurrents import Rated
from techno.outcome import Absent, Value
from techno.scenario import Scenario
from techno.scenario.wiring import is_split, terminal_pairs
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Terminals:
    scenario: Scenario
    circuit: Circuit
    rated: Rated

    @once
    def point(self) -> IVPoints[float]:
        """Currents are per aperture area."""
        return self.circuit.point(self.rated.current_a_per_m2)

    @once
    def _voltages(self) -> Array:
        """Across each part at the circuit's maximum power."""
        if not self.point().jmp_a_per_m2:
            return np.zeros(len(self.circuit.parts))
        return self.circuit.voltages_at(self.rated.current_a_per_m2, self.point().jmp_a_per_m2)

    def only(self, cells: str) -> "Terminals":
        """One of its sets, as if measured on its own."""
        own = self.circuit.only(cells)
        return self if own.parts == self.circuit.parts else Terminals(self.scenario, own, self.rated)

    def voltage_v(self, cells: str) -> float:
        """Across one of its sets at the circuit's maximum power."""
        return float(self._voltages()[[part.cells == cells for part in self.circuit.parts]].sum())

    def curve(self) -> tuple[Array, Array]:
        voltage_v = self.point().voltages()
        return voltage_v, self.circuit.currents_at(self.rated.current_a_per_m2, voltage_v)

    def metrics(self) -> dict[str, Value]:
        point, area_m2 = self.point(), self.scenario.lit_area_m2
        matched, idle = self.circuit.matched_w_per_m2(self.rated.current_a_per_m2), Absent("the circuit has no current")
        values: dict[str, Value] = {
            "isc_a": point.jsc_a_per_m2 * area_m2,
            "voc_v": point.voc_v,
            "imp_a": point.jmp_a_per_m2 * area_m2,
            "vmp_v": point.vmp_v,
            "fill_factor": point.fill_factor if point.jsc_a_per_m2 else idle,
            "mismatch_loss": max(1 - point.power_w_per_m2 / matched, 0.0) if matched else idle,
        }
        return {f"circuit.{self.circuit.name}.{name}": value for name, value in values.items()}

    def iv_table(self) -> "pd.DataFrame":
        import pandas as pd

        voltage_v, current_a_per_m2 = self.curve()
        table = pd.DataFrame({"circuit": self.circuit.name, "voltage_v": voltage_v})
        current_a = current_a_per_m2 * self.scenario.lit_area_m2
        return table.assign(current_a=current_a, power_w=current_a * voltage_v)

    def groups_table(self) -> "pd.DataFrame":
        """The figures are those of one group."""
        import pandas as pd

        area_m2, light = self.scenario.lit_area_m2, self.rated.current_a_per_m2
        rows = [
            (self.circuit.name, part.cells, part.name.partition(".")[2] or "all", part.repeats,
             part.coverage * area_m2, light[part.name] * area_m2 / part.repeats, voltage_v / part.repeats)
            for part, voltage_v in zip(self.circuit.parts, self._voltages(), strict=True)
        ]  # fmt: skip
        columns = ["circuit", "cell", "pieces", "groups", "area_m2", "photocurrent_a", "voltage_v"]
        table = pd.DataFrame(rows, columns=columns)
        return table.assign(power_w=table["voltage_v"] * self.point().jmp_a_per_m2 * area_m2)

    def warnings(self) -> Iterator[str]:
        circuit, scenario = self.circuit, self.scenario
        light = {part.name: self.rated.current_a_per_m2[part.name] for part in circuit.parts}
        if any(light.values()) and not self.point().jsc_a_per_m2:
            yield f"cells.{min(light, key=light.__getitem__)}: it gets no light, and so blocks its whole series circuit"
        uneven = scenario.light.opening or not scenario.device.outline.endless
        for part, voltage_v in zip(circuit.parts, self._voltages(), strict=True):
            if voltage_v < 0:
                yield (
                    f"cells.{part.name}: the other cells drive it to {voltage_v / part.repeats:.3g} V, so it uses "
                    "power. Reverse breakdown is not modelled; consider bypass_diodes."
                )
            cell = scenario.cells[part.cells]
            if uneven and cell.in_series > 1 and not is_split(cell):
                yield (
                    f"cells.{part.name}: a {cell.layout} layout in series is taken to be evenly lit, which overstates "
                    "the power near the device's edges or under a spot or mask. Listed pieces are traced apart."
                )
        if len(light) > 1:
            nudged = [each.current_a_per_m2 for each in self.rated.nudged()]
            yield from circuit.noise_warnings("their power", light, nudged, lambda j: float(circuit.power_w_per_m2(j)))


def terminal_jv(scenario: Scenario, name: str, table: Callable[[str], "pd.DataFrame"]) -> tuple[Array, Array]:
    """Volts, and mA/cm² of illuminated area, as a meter on one of `terminal_pairs` reads them."""
    if terminal_pairs(scenario.cells)[name]:
        rows = (found := table("circuit_iv"))[found["circuit"] == name]
        return rows["voltage_v"].to_numpy(), 0.1 * rows["current_a"].to_numpy() / scenario.lit_area_m2
    rows = (found := table("jv"))[found["cell"] == name]
    return rows["voltage_v"].to_numpy(), rows["current_ma_per_cm2"].to_numpy()
