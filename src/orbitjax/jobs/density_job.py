"""`orbitjax density`: from files to the density of the air along an orbit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.atmosphere import AbstractDensity
from orbitjax.atmosphere.space_weather import SLOT, SLOTS_A_DAY, slots_between
from orbitjax.errors import InputError, warn
from orbitjax.formats import write_csv
from orbitjax.geodesy.effective_density import DensityTable, effective_densities
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.fit_job import FitResult, fit_prepared
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.summary import remark
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.request import (
    Progress,
    configure,
    expect_output,
    gathered_warnings,
    silent,
    with_options,
)
from orbitjax.jobs.resolve import prepare
from orbitjax.presets.density import named_density, weather_of
from orbitjax.reports.density import IndexHistory, density_report
from orbitjax.time import Epoch

_RIVALS = ("empirical.constant[1]", "empirical.constant[0,1]")  # along the track, whole or in pieces


@dataclass(frozen=True)
class DensityResult:
    """The retrieved densities, and the fit that they come from."""

    table: DensityTable
    indices: IndexHistory
    fit: FitResult
    warnings: list[str]

    @property
    def background(self) -> str:
        return str(self.fit.configuration.forces.atmosphere.model)

    def rows(self) -> list[dict[str, Any]]:
        """Those of `densities.csv`, in SI units. The indices are means over the interval."""
        table, indices = self.table, self.indices
        starts, ends, bounds = (x - table.starts[0] for x in (table.starts, table.ends, indices.bounds))
        shares = np.diff(np.clip(bounds, starts[:, None], ends[:, None])) / (ends - starts)[:, None]
        columns = {
            "start": np.char.add(table.starts.iso(), "Z"),
            "end": np.char.add(table.ends.iso(), "Z"),
            "density": table.density,
            "sigma": table.sigma,
            "even_density": table.even_density,
            "coefficient": table.coefficient,
            "coefficient_sigma": table.coefficient_sigma,
            "weak": table.weak.astype(int),
            "background": table.background,
            **table.models,
            "kp": shares @ indices.kp,
            "f107": shares @ indices.flux,
            "simulated": np.full(len(starts), int(self.fit.truth is not None)),
        }
        cells = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in cells]

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds: that of the fit, and the densities."""
        table = self.table
        found = {
            n: table.agreement(x) for n, x in {self.background: table.background, **table.models}.items()
        }
        return self.fit.summary() | {
            "job": "density",
            "background": self.background,
            "nominal_coefficient": table.nominal,
            "against": {name: {"ratio": pair[0], "scatter": pair[1]} for name, pair in found.items() if pair},
            "densities": self.rows(),
            "warnings": self.warnings,
        }

    def save(self, folder: FileName) -> None:
        """Write the table, report, summary and settings, and the fit's own files under `fit`."""
        fitted, rows = self.fit, self.rows()
        title, simulated = f"Density along the orbit of {fitted.scenario.title}", fitted.truth is not None
        context = fitted.scenario.context(title, fitted.propagator, self.warnings, simulated=simulated)
        cells = ([float(f"{x:.6g}") if isinstance(x, float) else x for x in row.values()] for row in rows)
        files = {
            "densities.csv": write_csv(list(rows[0]), cells),
            "report.html": density_report(
                self.table, self.background, self.indices, fitted.converged, context
            ),
        }
        fitted.save(Path(folder, "fit"))
        write_results(
            folder,
            files,
            fitted.configuration,
            self.summary(),
            remark("density", simulated, fitted.converged),
        )


def _index_history(fitted: FitResult) -> IndexHistory:
    arc = fitted.propagator.arc
    slots = slots_between(arc.epoch, arc.duration)
    day, within = np.divmod(np.arange(slots.start, slots.stop + 1), SLOTS_A_DAY)
    indices, rows = weather_of(fitted.scenario.inputs).daily(day[0], day[-2]), day[:-1] - day[0]
    return IndexHistory(Epoch.from_mjd(day, within * SLOT), indices.kp[rows, within[:-1]], indices.flux[rows])


def _other_models(fitted: FitResult) -> dict[str, AbstractDensity]:
    """One that lacks its indices is left out, since the fit itself is good."""
    forces, settings = fitted.configuration.forces, fitted.configuration.density
    scenario, arc, models = fitted.scenario, fitted.propagator.arc, {}
    for name in settings.compare_with:
        try:
            if name not in ("none", forces.atmosphere.model):
                model = named_density(name, scenario.inputs, scenario.size, arc.epoch, arc.duration)
                models[str(name)] = model.prepare(arc)
        except InputError as error:
            warn(f"{name} is not shown, because {error.cause}. {error.remedy}")
    return models


def _warn_of_weak_densities(table: DensityTable, fitted: FitResult) -> None:
    if any(name in fitted.parameters for name in _RIVALS):
        warn("An empirical acceleration along the track is estimated too, and takes a share of the drag.")
    for rows, fault in ((table.weak, "rest much on their prior"), (table.density <= 0, "are not positive")):
        if rows.any():
            warn(f"{rows.sum()} of {len(rows)} densities {fault}; a longer --interval would determine them.")


def density(
    *files: FileName | Configuration,
    interval: float | None = None,
    model: str | None = None,
    compare_with: Sequence[str] | None = None,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> DensityResult:
    """Fit one arc with piecewise drag coefficients, and turn them into densities. See `fit` for the rest.

    Args:
        interval: Of each coefficient [s]; by default a revolution for a precise orbit, and else 12 hours.
        model: The background, as `forces.atmosphere.model`.
        compare_with: Other models, to show along the same orbit.
    """
    say = progress or silent
    given = {
        "parameters.drag.coefficient.interval": interval,
        "forces.atmosphere.model": model,
        "density.compare_with": compare_with and list(compare_with),
    }
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, with_options(settings, given), initial, satellite, start, end)
        if configuration.forces.atmosphere.model == "none":
            raise InputError("forces.atmosphere.model is none", "Choose a background model, such as msis2.")
        expect_output(out)
        arc = prepare(configuration, OwnModels(allow_code=allow_code), say)
        if "drag" not in arc.propagator.forces.members:
            raise InputError(
                f"the perigee is {arc.scenario.size.perigee / 1e3:.0f} km high, where no drag is modelled",
                "Give a lower orbit, or choose a background with --model.",
            )
        fitted = fit_prepared(arc, notes, say)
        say("Averaging the densities")
        table = effective_densities(fitted, _other_models(fitted))
        _warn_of_weak_densities(table, fitted)
        result = DensityResult(table, _index_history(fitted), fitted, notes)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
