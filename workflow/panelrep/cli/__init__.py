"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

import panelrep
from panelrep.base.errors import InputError
from panelrep.cli.check import check
from panelrep.cli.data_commands import describe, explain, fit
from panelrep.cli.grading_commands import draw, grade
from panelrep.cli.options import StrictCommand
from panelrep.cli.project_commands import init, run, schema

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", is_eager=True)] = False) -> None:
    """Fit panel models, reproduce printed tables, and grade against the results."""
    if version:
        print(panelrep.__version__)
        raise typer.Exit


_COMMANDS: tuple[Callable[..., None], ...] = (
    fit,
    explain,
    describe,
    init,
    run,
    check,
    draw,
    grade,
    schema,
)
for command in _COMMANDS:
    passes_on = {"allow_extra_args": command is run}
    app.command(cls=StrictCommand, context_settings=passes_on)(command)


def main() -> None:
    """A user's mistake exits 2, with a message and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="panelrep")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
