"""The `liqa` command, whose subcommands all come from plugins."""

import gc
import io
import logging
import sys
import traceback
from typing import Any

import click

from liqa_core.cli.terminal import say, stdout_to_stderr
from liqa_core.errors import LiqaError, explain, options_spelt
from liqa_core.filters.buffers import keep_freed_memory
from liqa_core.notices import notices_to
from liqa_core.pipeline.options import as_flag
from liqa_core.registry import core_version, installed

MAX_NOTICES = 30
_logger = logging.getLogger("liqa")


def _set_debug(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    if wanted:
        _logger.setLevel(logging.DEBUG)


_DEBUG = click.Option(["--debug"], is_flag=True, expose_value=False, callback=_set_debug, help="Show tracebacks.")


class _Notices:
    """Says each notice once, and only counts them when there are many."""

    def __init__(self) -> None:
        self._said: set[int] = set()

    def say(self, text: str) -> None:
        if hash(text) not in self._said and len(self._said) < MAX_NOTICES:
            say(f"Note: {text}")
        self._said.add(hash(text))

    def close(self) -> None:
        if (unsaid := len(self._said) - MAX_NOTICES) > 0:
            say(f"Note: and {unsaid:,} more. The CSV output has each row's notices.")


class _Liqa(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(installed().commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command = installed().commands.get(cmd_name)
        if command is None and not (ctx.resilient_parsing or cmd_name.startswith("-")):
            raise LiqaError(installed().unknown("command", cmd_name, self.list_commands(ctx)))
        if command and not any("--debug" in option.opts for option in command.params):
            command.params.append(_DEBUG)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        notices = _Notices()
        try:
            with notices_to(notices.say), options_spelt(as_flag):
                return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            say("Stopped.")
            ctx.exit(130)
        except Exception as error:
            if _logger.isEnabledFor(logging.DEBUG):
                traceback.print_exc()
            is_expected = isinstance(error, LiqaError)
            say(f"Error: {explain(error)}{'' if is_expected else ' (--debug shows where)'}")
            ctx.exit(2 if is_expected else 1)
        finally:
            notices.close()


@click.group(
    cls=_Liqa, params=[_DEBUG], context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(core_version(), prog_name="LIQA")
def liqa() -> None:
    """How good does an image look on this display, in this light?

    \b
    liqa score --ref original.png encoded.jpg --display phone --lux 0 --lux 20000
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    keep_freed_memory()
    _logger.addHandler(logging.StreamHandler())
    _logger.propagate = False
    with stdout_to_stderr():  # Whatever a plugin prints as it is imported.
        installed().commands  # noqa: B018
    try:
        liqa(prog_name="liqa")
    finally:
        gc.freeze()  # Collecting numba's objects at exit would take longer than scoring a small image.
