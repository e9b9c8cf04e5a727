"""The command group, and how failures become a sentence and an exit status."""

import gc
import io
import os
import signal
import sys
from importlib import import_module
from typing import Any

import click

from katzstore.cli import commands
from katzstore.cli.display.output import remark
from katzstore.cli.options import store_option
from katzstore.errors import InputError, KatzError
from katzstore.store.disk.files import RESUMES
from katzstore.version import __version__


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KatzError as error:
            remark(f"Error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            remark(f"Interrupted. {RESUMES}")
            ctx.exit(130)


@click.group(
    cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@store_option
@click.version_option(__version__, prog_name="katzstore")
def katzstore() -> None:
    """Certified valuations ν(b_ij) in the formal Katz expansion of the Eisenstein family.

    \b
    Example:
      katzstore refine --p 13 --until-conclusive
      katzstore query --min-ratio

    Exit status: 0 done, 1 failed, 2 bad input, 3 a budget ran out, 130 interrupted.
    """


for _name in commands.NAMES:
    katzstore.add_command(getattr(import_module(f"{commands.__name__}.{_name}"), _name))


def main() -> None:
    """Run the command line in this process."""
    # Work is spread over processes, whose BLAS threads would only fight for the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and long lists of entries set off the collector often, and make next to no cycles.
    gc.set_threshold(100_000)
    sys.set_int_max_str_digits(0)
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # sqlite-utils imports pandas where it finds it, which costs half a second for nothing.
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        katzstore(prog_name="katzstore")
    finally:
        gc.freeze()  # spares the collections at exit
