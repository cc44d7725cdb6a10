"""The commands under one name, and what becomes of their errors."""

import io
import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

import orbitjax
from orbitjax.cli import display
from orbitjax.cli.commands.compare import compare
from orbitjax.cli.commands.covariance import covariance
from orbitjax.cli.commands.data import data
from orbitjax.cli.commands.density import density
from orbitjax.cli.commands.examples import examples
from orbitjax.cli.commands.filter import filter_orbit
from orbitjax.cli.commands.fit import demo, fit
from orbitjax.cli.commands.inspect import inspect
from orbitjax.cli.commands.map import map_field
from orbitjax.cli.commands.propagate import propagate
from orbitjax.cli.commands.recover import recover
from orbitjax.cli.commands.simulate import simulate
from orbitjax.cli.options import BAD_INPUT, DONE, INTERRUPTED
from orbitjax.errors import OrbitjaxError

app = App(
    name="orbitjax",
    help="Orbit determination and satellite geodesy on JAX.",
    version=orbitjax.__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    help_format="plaintext",
    suppress_keyboard_interrupt=False,
)
for command in (compare, covariance, demo, density, examples, fit, inspect, propagate, recover, simulate):
    app.command(command)
app.command(data)
app.command(filter_orbit, name="filter")
app.command(map_field, name="map")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may have letters that the console lacks
    try:
        with display.plain_warnings():
            return app(arguments, exit_on_error=False, print_error=False) or DONE
    except CycloptsError as error:
        command = " ".join(["orbitjax", *(error.command_chain or ())])
        display.tell(f"error: {error}\nSee {command} --help.")
    except OrbitjaxError as error:
        display.tell(f"error: {error}")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except KeyboardInterrupt:
        display.tell("Interrupted; earlier results are untouched.")
        return INTERRUPTED
    return BAD_INPUT
