"""The `techno` command."""

import logging
import sys
from importlib import import_module
from typing import Annotated

import typer

from techno.cli.encoding import spell_unencodable_output
from techno.errors import InputError
from techno.version import __version__

# Command name -> "module:function" in this package, in the order of the help page.
_COMMANDS = {
    "run": "run:run",
    "list": "browse:list_",
    "new": "browse:new",
    "compare": "compare:compare",
    "spectrum": "spectrum:spectrum",
    "weather": "weather:weather",
    "filter": "filter:filter_",
    "convert": "convert:convert",
    "fit": "fit:fit",
    "sobol": "sensitivity:sobol",
    "morris": "sensitivity:morris",
    "tornado": "sensitivity:tornado",
    "sweep": "search:sweep",
    "optimise": "search:optimise",
    "pareto": "search:pareto",
    "breakeven": "search:breakeven",
    "roadmap": "roadmap:roadmap",
    "checkpoint": "checkpoint:checkpoint",
    "report": "report:report",
    "figures": "figures:figures",
    "check": "check:check",
    "energyplus": "energyplus:energyplus",
    "app": "app:app",
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"techno {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Efficiency, colour, cost and carbon of luminescent solar concentrators. Start with: techno run window"""


def application(command: str = "") -> typer.Typer:
    """With only the named command, if there is one, so that only its modules are imported."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [command] if command in _COMMANDS else _COMMANDS:
        module, function = _COMMANDS[name].split(":")
        settings = {"ignore_unknown_options": name == "weather"}  # a negative longitude is not an option
        app.command(name, context_settings=settings)(getattr(import_module(f"techno.cli.{module}"), function))
    return app


def _show_log() -> None:
    log = logging.getLogger("techno")
    log.handlers, log.propagate = [logging.StreamHandler()], False
    log.setLevel(logging.INFO)


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Bad input exits with 2, and Ctrl-C with 130."""
    arguments = sys.argv[1:] if arguments is None else arguments
    spell_unencodable_output()
    _show_log()
    try:
        application(arguments[0] if arguments else "")(arguments, prog_name="techno")
    except InputError as error:
        count = len(error.problems)
        heading = "Error: " if count == 1 else f"Error: {count} problems with the input\n  "
        print(heading + "\n  ".join(map(str, error.problems)), file=sys.stderr)
        sys.exit(2)
    except (OSError, MemoryError) as error:  # the machine's fault, such as no room for the standard output
        print(f"Error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
