"""The `fairknap` command: its subcommands and its exit status."""

import inspect
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from algorithms.errors import naming_flags
from fairknap import __version__
from fairknap.commands.exit_status import exit_with, explain_failure

COMMANDS = (
    "verify",
    "derive",
    "bounds",
    "run",
    "audit",
    "prove",
    "replay",
    "design",
    "experiment",
    "report",
)


def _application() -> typer.Typer:
    """Build the Typer application, with a subcommand from each module in `COMMANDS`."""
    app = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback(invoke_without_command=True)
    def fairknap(
        context: typer.Context,
        version: Annotated[
            bool, typer.Option("--version", help="Show the version and exit.")
        ] = False,
    ) -> None:
        """The executable referee of time fairness in the online knapsack problem.

        Exit status: 0 as expected, 1 a claim was broken or a verdict changed, 2 bad input, 3 could
        not finish (a dead worker, a full disk, lack of memory or a bug; FAIRKNAP_TRACEBACK=1 shows
        where), 130 Ctrl-C, 141 a closed pipe, 143 SIGTERM.
        """
        if version:
            typer.echo(f"fairknap {__version__}")
            raise typer.Exit
        if context.invoked_subcommand is None:
            typer.echo(context.get_help())

    for name in COMMANDS:
        command = getattr(import_module(f"fairknap.commands.{name}"), name)
        # A summary that is given is wrapped; one that Typer takes from the docstring is cut short.
        summary = (inspect.getdoc(command) or "").partition("\n\n")[0]
        app.command(name, short_help=" ".join(summary.split()))(command)
    return app


@naming_flags()
def invoke(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        status = _application()(args=list(arguments), prog_name="fairknap", standalone_mode=False)
        sys.stdout.flush()
    except BaseException as error:
        return explain_failure(error)
    return status if isinstance(status, int) else 0


def main() -> None:
    """Run the command line of this process, and exit."""
    # A Windows pipe, or a C locale, cannot hold the Greek letters in our text.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Workers start with `python -m`, which would import from the working folder.
    os.environ["PYTHONSAFEPATH"] = "1"
    exit_with(lambda: invoke(sys.argv[1:]))
