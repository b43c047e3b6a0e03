"""The `fairknap` command: its subcommands and its exit status."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from tempfile import TemporaryDirectory

import typer

from algorithms.errors import InputError

COMMANDS = (
    "verify",
    "derive",
    "bounds",
    "run",
    "audit",
    "replay",
    "design",
    "experiment",
    "report",
)


def _application() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback(invoke_without_command=True)
    def fairknap(context: typer.Context) -> None:
        """The executable referee of time fairness in the online knapsack problem.

        Exit status: 0 as expected, 1 a claim was broken or a verdict changed, 2 bad input.
        """
        if context.invoked_subcommand is None:
            typer.echo(context.get_help())

    for name in COMMANDS:
        app.command(name)(getattr(import_module(f"fairknap.commands.{name}"), name))
    return app


def invoke(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        status = _application()(args=list(arguments), prog_name="fairknap", standalone_mode=False)
    except InputError as error:
        message = str(error)
    except typer.TyperException as error:
        message = error.format_message()
    else:
        return status if isinstance(status, int) else 0
    print(f"fairknap: {' '.join(message.splitlines())}", file=sys.stderr)
    return 2


def main() -> None:
    # A Windows pipe, or a C locale, cannot hold the Greek letters in our text.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Hypothesis would otherwise leave a .hypothesis folder wherever the command is run.
        with TemporaryDirectory(prefix="fairknap-", ignore_cleanup_errors=True) as scratch:
            os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
            status = invoke(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    sys.exit(status)
