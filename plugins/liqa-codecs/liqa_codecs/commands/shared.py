"""What the two commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from liqa_core.cli import format_option, jobs_option, reading_options, say, viewing_options

Command = TypeVar("Command", bound=Callable[..., Any])

_MOST_LINES = 10


def shared_options(command: Command) -> Command:
    output_option = click.option(
        "-o", "--output", type=click.Path(path_type=Path), required=True, metavar="DIR", help="The folder to write to."
    )
    for option in (format_option, jobs_option, reading_options, viewing_options, output_option):
        command = option(command)
    return command


def say_some(heading: str, lines: Sequence[str]) -> None:
    """Nothing, if there are no lines."""
    if lines:
        more = [f"and {len(lines) - _MOST_LINES:,} more"] if len(lines) > _MOST_LINES else []
        say("\n  ".join([heading, *lines[:_MOST_LINES], *more]))
