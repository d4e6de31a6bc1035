from .bounds import cell_limit, concentration_limit, lsc_limit, stacked_limit, transparent_limit
from .device_bounds import specific_power_limit, tandem_limit
from .diode import iv_curve, max_power_point
from .emission import radiative_dark_current
from .junctions import junction_stack
from .quantum import photocurrent

__all__ = [
    "cell_limit",
    "concentration_limit",
    "iv_curve",
    "junction_stack",
    "lsc_limit",
    "max_power_point",
    "photocurrent",
    "radiative_dark_current",
    "specific_power_limit",
    "stacked_limit",
    "tandem_limit",
    "transparent_limit",
]
