"""The results of a fit of several satellites, and their files."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from orbitjax import reports
from orbitjax.errors import OrbitjaxError
from orbitjax.formats import write_csv
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.fit_job import FitResult
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.orbits import orbit_files
from orbitjax.jobs.output.residuals import residuals_text
from orbitjax.jobs.output.summary import heading, models_by_satellite, remark, residual_entry
from orbitjax.jobs.scenario import Scenario
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.reports.fleet import fleet_report
from orbitjax.reports.units import counted


def file_name(names: Sequence[str]) -> str:
    """A name in a tracking file may hold anything, such as a slash."""
    return "+".join(re.sub(r"[^\w-]+", "_", name) for name in names)


def one_line(error: Exception) -> str:
    return " ".join(str(error).splitlines())


def named_orbit_files(
    scenario: Scenario, propagator: Propagator, orbit: Trajectory, comment: str, covariance: Any = None
) -> dict[str, str]:
    """Like `orbit-uars.sp3`, for a folder that holds several satellites' orbits."""
    name, output = scenario.name, scenario.configuration.output
    texts = orbit_files(propagator.arc, orbit, name, scenario.craft, output, comment, covariance).texts
    return {file.replace(".", f"-{file_name([name])}."): text for file, text in texts.items()}


@dataclass(frozen=True, repr=False)
class JointFitResult(FitResult):
    """One fit of the satellites that observations link.

    Their orbits are under `satellites`, and a parameter of one of them is named like `uars.state[0]`.
    """

    members: dict[str, Scenario]

    def _all_models(self) -> dict[str, str]:
        own = {name: member.models(self.satellites[name].propagator) for name, member in self.members.items()}
        return models_by_satellite(own) | self._models()

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        names = list(self.members)
        several = {"satellite": ", ".join(names), "satellites": names, "models": self._all_models()}
        return super().summary() | several

    def _covariance(self, name: str, times: Any) -> Any:
        assert self.analysis is not None
        return self.analysis.orbit(times, satellite=name).covariance()

    def save(self, folder: FileName) -> None:
        """Write the report, summary, residuals and settings, and each orbit with its covariance."""
        simulated, titles = self.truth is not None, ", ".join(x.title for x in self.members.values())
        comment = remark("fit", simulated, self.converged)
        context = self.scenario.context(
            f"Orbits of {titles}",
            self.propagator,
            self.warnings,
            simulated=simulated,
            truth=self.truth or {},
            station_names=self.scenario.station_names(x.observations for x in self.residuals.values()),
        )
        facts = {"Satellites": titles, "Arc": context.facts["Arc"]}
        context = dataclasses.replace(context, facts=facts, models=self._all_models())
        files = {
            "residuals.csv": residuals_text(self.residuals, simulated),
            "report.html": reports.fit_report(self, context),
        }
        for name, (propagator, _, orbit) in self.satellites.items():
            covariance = partial(self._covariance, name) if self.analysis else None
            files |= named_orbit_files(self.members[name], propagator, orbit, comment, covariance)
        write_results(folder, files, self.configuration, self.summary(), comment)


@dataclass(frozen=True, repr=False)
class FleetResult:
    """What `fit_satellites` found.

    Attributes:
        fits: By satellite. Those that were fitted together have the same `JointFitResult`.
        failures: By satellite, the error that left it without a fit.
        groups: All that were asked for; a group was fitted together.
        warnings: Of the whole job. Each fit has its own.
    """

    fits: dict[str, FitResult]
    failures: dict[str, OrbitjaxError]
    groups: list[list[str]]
    configuration: Configuration
    warnings: list[str]

    def __repr__(self) -> str:
        return (
            f"<FleetResult of {counted(len(self.fits), 'satellite')}, and {len(self.failures)} that failed>"
        )

    @property
    def converged(self) -> bool:
        """Whether every satellite has a fit, and every fit has converged."""
        return not self.failures and all(fit.converged for fit in self.fits.values())

    @property
    def joint(self) -> JointFitResult | None:
        """The fit of all the satellites, if they are one linked group."""
        fit = self.fits.get(self.groups[0][0]) if len(self.groups) == 1 else None
        return fit if isinstance(fit, JointFitResult) else None

    def _entry(self, name: str, group: Sequence[str]) -> dict[str, Any]:
        if name in self.failures:
            return {"outcome": "failed", "error": one_line(self.failures[name])}
        fit = self.fits[name]
        return {
            "outcome": "converged" if fit.converged else "not converged",
            "folder": file_name(group),
            "iterations": fit.iterations,
            "variance_factor": fit.variance_factor,
            "residuals": {
                key: residual_entry(found)
                for key, found in fit.residuals.items()
                if len(group) == 1 or name in found.observations.satellites
            },
            "warnings": fit.warnings,
        }

    def summary(self) -> dict[str, Any]:
        """The overview, with an entry for each satellite. Each fit's own summary has its parameters."""
        return {
            **heading("fit"),
            "converged": self.converged,
            "simulated": any(fit.truth is not None for fit in self.fits.values()),
            "satellites": {name: self._entry(name, group) for group in self.groups for name in group},
            "warnings": self.warnings,
        }

    def save_overview(self, folder: FileName) -> None:
        """Write `satellites.csv`, and the report, summary and settings of the whole job."""
        summary, rows = self.summary(), []
        own, of_sets = (
            ("outcome", "folder", "iterations", "variance_factor"),
            ("rms", "unit", "used", "rejected"),
        )
        for name, entry in summary["satellites"].items():
            for key, found in (entry.get("residuals") or {"": {}}).items():
                cells = [name, *map(entry.get, own), key, *map(found.get, of_sets), entry.get("error")]
                rows.append(["" if cell is None else cell for cell in cells])
        context = reports.Context(
            f"Orbits of {counted(len(summary['satellites']), 'satellite')}",
            simulated=summary["simulated"],
            warnings=self.warnings,
        )
        files = {
            "satellites.csv": write_csv(["satellite", *own, "type", *of_sets, "error"], rows),
            "report.html": fleet_report(summary["satellites"], context),
        }
        write_results(folder, files, self.configuration, summary, remark("fit", summary["simulated"]))

    def save(self, folder: FileName) -> None:
        """Write a folder for each fit, and the overview. A joint fit of all goes into `folder` itself."""
        if self.joint:
            return self.joint.save(folder)
        for group in self.groups:
            if group[0] in self.fits:
                self.fits[group[0]].save(Path(folder, file_name(group)))
        return self.save_overview(folder)
