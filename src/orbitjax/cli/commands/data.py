"""`orbitjax data`: the tables that go out of date."""

import dataclasses
import json
from typing import Annotated, Literal

from cyclopts import App, Parameter

from orbitjax.cli import display
from orbitjax.cli.options import DONE, Json, Quiet

data = App(name="data", help="Show or update the tables of Earth orientation and space weather.")


@data.command
def status(*, as_json: Json = False) -> int:
    """Say which dates each table covers."""
    from orbitjax import data_tables
    from orbitjax.packaged import data_folder

    tables = data_tables.status()
    if as_json:
        print(json.dumps([dataclasses.asdict(table) for table in tables], indent=2, default=str))
        return DONE
    row = "{:20}{:12}{:16}{:12}{}"
    print(row.format("Table", "First", "Last measured", "Last", "Copy"))
    for table in tables:
        copy = "updated" if table.updated else "installed"
        print(
            row.format(table.name.replace("_", " "), table.start, table.measured_until or "", table.end, copy)
        )
    print("The last date of the leap seconds is that of the latest one.")
    print(f"`orbitjax data update` keeps newer tables in {data_folder()}.")
    return DONE


@data.command
def update(
    *tables: Annotated[Literal["orientation", "space-weather"], Parameter(help="By default both.")],
    source: Annotated[
        str | None,
        Parameter(help="Address or folder that holds the files, in place of the IERS and CelesTrak."),
    ] = None,
    quiet: Quiet = False,
) -> int:
    """Fetch and check the newest Earth orientation, leap seconds and space weather."""
    from orbitjax import data_tables

    with display.progress(quiet) as progress:
        newer = data_tables.update(tables, source, progress)
    for name, replaced in newer.items():
        print(f"{name.replace('_', ' ')}: {'updated' if replaced else 'nothing newer was found'}.")
    return DONE
