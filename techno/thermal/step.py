"""The thermal step: a scenario's ratings as a glazing, and how warm its layers run."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from techno.appearance import visible_transmittance
from techno.appearance.colour import Appearance
from techno.cache import once
from techno.errors import refuse
from techno.optics.result import TraceResult
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.geometry import is_curved
from techno.spectra.spectrum import Array
from techno.thermal.ratings import SUMMER, SUMMER_SUN_W_PER_M2, WINTER, Standard, balance, inward_share, rated_u
from techno.thermal.stack import (
    Glazing,
    Sunlight,
    glazing_of,
    kind_of,
    known_kind,
    pane_notes,
    stack_warnings,
    sunlight_shares,
)

if TYPE_CHECKING:
    import pandas as pd

_STILL = (*SUMMER[:2], 0.0)
_NOT_FLAT = Absent("heat flow is modelled through flat panes, and this device is curved")


@dataclass(frozen=True, eq=False)
class Thermal(Outcome):
    """`lit` gives the trace under a standard's sun, and each set of cells' efficiency there."""

    scenario: Scenario
    glazing: Glazing
    lit: Callable[[Standard], tuple[TraceResult, Mapping[str, float]]]
    head_on: Callable[[], Appearance]

    @once
    def sunlight(self, standard: Standard) -> Sunlight:
        return sunlight_shares(self.scenario, self.glazing, *self.lit(standard))

    def _u(self, standard: Standard) -> float:
        return float(rated_u(self.glazing.links, standard, self.scenario.device.outline.tall_m))

    @once
    def _gain(self, standard: Standard) -> float:
        sunlight, height_m = self.sunlight(standard), self.scenario.device.outline.tall_m
        return sunlight.into_room + float(inward_share(self.glazing.links, sunlight.heat, standard, height_m))

    @once
    def _faces_c(self, conditions: tuple[float, float, float]) -> Array:
        sun = 0.0 if conditions == WINTER else SUMMER_SUN_W_PER_M2
        heat = sun * self.sunlight("nfrc").heat
        return balance(self.glazing.links, heat, *conditions, self.scenario.device.outline.tall_m, 90.0).faces_c

    def _layer_c(self, name: str, conditions: tuple[float, float, float] = SUMMER) -> float:
        return float(self._faces_c(conditions)[list(self.glazing.faces[name])].mean())

    def _solids(self) -> list[str]:
        return [name for name, layer in self.scenario.layers.items() if not layer.is_gas]

    def _light_to_gain(self) -> Value:
        gain, seen = self._gain("nfrc"), self.head_on()
        light = float(visible_transmittance(seen.wavelength_nm, seen.transmittance.clip(0, 1)))
        return light / gain if gain > 1e-9 else Absent("no solar heat reaches the room")

    def metrics(self) -> dict[str, Callable[[], Value]]:
        return {
            "thermal.u_w_per_m2_k": partial(self._u, "nfrc"),
            "thermal.shgc": partial(self._gain, "nfrc"),
            "thermal.light_to_solar_gain": self._light_to_gain,
            "thermal.u_en673_w_per_m2_k": partial(self._u, "en"),
            "thermal.g_en410": partial(self._gain, "en"),
            "thermal.outer_face_c": lambda: self._faces_c(SUMMER)[0],
            "thermal.inner_face_c": lambda: self._faces_c(SUMMER)[-1],
            "thermal.winter_inner_face_c": lambda: self._faces_c(WINTER)[-1],
            **{f"thermal.layer.{name}.temperature_c": partial(self._layer_c, name) for name in self._solids()},
        }

    def _temperatures(self) -> "pd.DataFrame":
        import pandas as pd

        conditions = {"winter_c": WINTER, "summer_c": SUMMER, "still_summer_c": _STILL}
        columns = {
            key: [self._layer_c(name, each) for name in self.scenario.layers] for key, each in conditions.items()
        }
        return pd.DataFrame({"layer": list(self.scenario.layers)} | columns)

    def _heat_balance(self) -> "pd.DataFrame":
        import pandas as pd

        sunlight = self.sunlight("nfrc")
        inward = self._gain("nfrc") - sunlight.into_room
        rows = [
            ("outdoors", "Reflected", sunlight.reflected),
            ("outdoors", "Luminescence", sunlight.luminescence_out),
            ("outdoors", "Heat from the panes", sunlight.heat.sum() - inward),
            ("room", "Transmitted", sunlight.transmitted),
            ("room", "Luminescence", sunlight.luminescence_in),
            ("room", "Heat from the panes", inward),
            ("frame", "Light at the edges and on edge cells", sunlight.to_edges),
            ("frame", "Electricity from the other cells", sunlight.electricity),
        ]
        table = pd.DataFrame(rows, columns=["to", "label", "share"])
        return table.assign(w_per_m2=table["share"] * SUMMER_SUN_W_PER_M2)

    def tables(self) -> dict[str, Callable[[], "pd.DataFrame"]]:
        return {"temperatures": self._temperatures, "heat_balance": self._heat_balance}

    def _hot_polymers(self) -> Iterator[str]:
        for name in self._solids():
            service_c = kind_of(self.scenario.layers[name]).get("service_c")
            if service_c and (still_c := self._layer_c(name, _STILL)) > service_c:
                yield (
                    f"layers.{name} reaches {self._layer_c(name):.0f} °C in NFRC's summer sun, and {still_c:.0f} °C "
                    f"without wind. Such a polymer serves up to about {service_c} °C. Move the absorbing layer "
                    "outward, lighten it, or choose another host."
                )

    def warnings(self) -> tuple[str, ...]:
        return (*stack_warnings(self.scenario), *self._hot_polymers())

    def notes(self) -> tuple[str, ...]:
        layers = self.scenario.layers
        lines = ["U and solar heat gain are for the centre of the upright glass, without spacer or frame."]
        if unknown := [n for n in self._solids() if not (known_kind(layers[n]) or layers[n].conductivity_w_per_m_k)]:
            lines.append(
                f"Heat flow takes {', '.join(f'layers.{name}' for name in unknown)} to be glass, for want of a "
                "material or a conductivity."
            )
        return (*lines, *pane_notes(layers))


@dataclass(frozen=True, eq=False)
class _Curved(Thermal):
    def metrics(self) -> dict[str, Callable[[], Value]]:
        return dict.fromkeys(super().metrics(), lambda: _NOT_FLAT)

    def tables(self) -> dict[str, Callable[[], "pd.DataFrame"]]:
        return {}

    def warnings(self) -> tuple[str, ...]:
        return ()

    def notes(self) -> tuple[str, ...]:
        return ()


def thermal(
    scenario: Scenario,
    lit: Callable[[Standard], tuple[TraceResult, Mapping[str, float]]],
    head_on: Callable[[], Appearance],
) -> Thermal:
    if (glazing := glazing_of(scenario.layers, scenario.coatings)) is None:
        raise refuse("layers", "all are gases; heat flow needs at least one solid layer")
    return (_Curved if is_curved(scenario.device, scenario.layers) else Thermal)(scenario, glazing, lit, head_on)
