"""Public functions beside the main chain: layouts, filters, limits, closed forms, maps, silicon PV and EnergyPlus."""

from techno.electrical.bounds import cell_limit, concentration_limit, lsc_limit, stacked_limit, transparent_limit
from techno.electrical.device_bounds import specific_power_limit, tandem_limit
from techno.files.brightway import brightway_factors
from techno.files.energyplus.write import write_idf
from techno.files.silicon import silicon_reference
from techno.optics.arrivals import arrival_profile
from techno.optics.closed_forms import estimate
from techno.optics.filter_design import Band, design_filter
from techno.optics.pictures import collection_map
from techno.scenario.geometry import strips

yardstick = silicon_reference  # its first released name

__all__ = [
    "Band",
    "arrival_profile",
    "brightway_factors",
    "cell_limit",
    "collection_map",
    "concentration_limit",
    "design_filter",
    "estimate",
    "lsc_limit",
    "silicon_reference",
    "specific_power_limit",
    "stacked_limit",
    "strips",
    "tandem_limit",
    "transparent_limit",
    "write_idf",
    "yardstick",
]
