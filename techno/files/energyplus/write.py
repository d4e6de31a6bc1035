"""Writes the IDF file."""

import os

from techno.arguments import check_threads
from techno.errors import refuse
from techno.files.disk import check_writable, write_bytes
from techno.scenario import Scenario
from techno.scenario.root import check_scenario
from techno.version import __version__


def write_idf(
    scenario: Scenario,
    path: str | os.PathLike[str],
    *,
    room: bool = False,
    overwrite: bool = False,
    threads: int | None = None,
) -> tuple[str, ...]:
    """Write a scenario's glazing for EnergyPlus: its panes with their spectra, its gas fills and a construction.

    Solid layers in contact form one pane. Luminescence and electricity are folded into the spectra, so that the heat in
    each pane, the solar gain and the visible transmittance are techno's.

    Parameters
    ----------
    scenario
        It needs a solid layer. The construction takes its name.
    path
        An .idf file, which is written whole or not at all.
    room
        Write a model that runs as it is, with the room of [building] and its reference glazing.
    overwrite
        Replace a file that exists.
    threads
        All cores by default. It does not change the file.

    Returns
    -------
    Warnings, which say where EnergyPlus will differ from techno. The file's comments repeat them.

    Examples
    --------
    >>> import pathlib, tempfile, techno
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     warnings = write_idf(techno.load("double-low-e"), path := pathlib.Path(folder, "unit.idf"))
    ...     print(warnings, path.read_text().count("WindowMaterial:Glazing,"))
    () 2
    """
    from techno.building.ordinary import reference_glass
    from techno.chain import Chain
    from techno.files.energyplus.glazing import construction
    from techno.files.energyplus.idf import comment, safe_name
    from techno.files.energyplus.room import room_objects, room_of, room_warnings
    from techno.optics.centre import without_edges

    check_scenario(scenario)
    check_threads(threads)
    if not isinstance(path, str | os.PathLike) or not os.fspath(path).lower().endswith(".idf"):
        raise refuse(str(path), "the file's name must end in .idf")
    check_writable(path, overwrite)
    if all(layer.is_gas for layer in scenario.layers.values()):
        raise refuse("layers", "a glazing needs at least one solid layer")
    without_edges(scenario)  # refuses a curved device before anything is traced
    around = room_of(scenario) if room else None
    own = construction(safe_name(scenario.name), Chain(scenario, threads).glass(), threads)
    warnings, objects = list(own.warnings()), list(own.objects())
    if around:
        reference = construction(f"{own.name} reference", reference_glass(scenario, threads), threads)
        warnings += [*(f"In the reference glazing, {line}" for line in reference.warnings()), *room_warnings(around[1])]
        objects = [*room_objects(*around, own.name, reference.name), *objects, *reference.objects()]
    lines = tuple(dict.fromkeys(warnings))
    heading = comment(f"{scenario.name}, from techno {__version__}.", *(f"Warning: {line}" for line in lines))
    write_bytes(path, "\n\n".join([heading, *objects]).encode("ascii") + b"\n", overwrite=overwrite)
    return lines
