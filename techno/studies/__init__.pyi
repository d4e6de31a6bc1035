from .breakeven import Breakeven, breakeven
from .ranges import Range, Ranges, ranges
from .results import Study
from .roadmap import Roadmap, roadmap
from .saved import read_checkpoint
from .screening import Morris, Tornado, morris, tornado
from .search import Optimum, Pareto, optimise, pareto
from .sobol import Sobol, sobol
from .sweep import Sweep, sweep

__all__ = [
    "Breakeven", "Morris", "Optimum", "Pareto", "Range", "Ranges", "Roadmap", "Sobol", "Study", "Sweep", "Tornado",
    "breakeven", "morris", "optimise", "pareto", "ranges", "read_checkpoint", "roadmap", "sobol", "sweep", "tornado",
]  # fmt: skip
