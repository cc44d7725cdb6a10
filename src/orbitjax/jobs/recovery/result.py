"""The result of `orbitjax recover`, and its files."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from orbitjax.estimation import Checkpoint, Solution
from orbitjax.estimation.arcs.normal_equations import KIND
from orbitjax.estimation.arcs.solution import statistics_by_kind
from orbitjax.forces import Forces
from orbitjax.formats import write_csv
from orbitjax.formats.archive import archive_kind
from orbitjax.geodesy.network import Network
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.output.density import density_file
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.gravity import field_files
from orbitjax.jobs.output.residuals import RESIDUAL_TITLES, residual_rows
from orbitjax.jobs.output.summary import heading, models_by_satellite, parameter_entries, remark
from orbitjax.reports import Context
from orbitjax.reports.field import field_sections
from orbitjax.reports.network import network_section
from orbitjax.reports.recovery import recovery_report
from orbitjax.reports.units import counted
from orbitjax.time import Epoch

WORK = ".unfinished"


@dataclass(frozen=True, repr=False)
class RecoveryResult(Solution):
    """What `recover` found: a `Solution`, with its settings and warnings, and `save` to write it.

    Attributes:
        start_forces: Those of the arc with the fullest field, before the solution.
        models: By satellite, a line on each.
        truth: Of a simulation's shared parameters.
    """

    configuration: Configuration
    inputs: Inputs
    start_forces: Forces
    span: tuple[Epoch, Epoch]
    models: dict[str, dict[str, str]]
    truth: dict[str, float]
    warnings: list[str]
    checkpoint: Checkpoint | None

    @property
    def simulated(self) -> bool:
        return self.normal_equations.simulated

    @property
    def epoch(self) -> Epoch:
        """The middle of the data, for which the field and the stations are written."""
        return self.span[0] + float(self.span[1] - self.span[0]) / 2

    @cached_property
    def forces(self) -> Forces:
        """With the estimates."""
        return self.apply(self.start_forces)

    @cached_property
    def network(self) -> Network | None:
        return Network.of(self, self.inputs.stations, self.epoch)

    def _parameter_entries(self) -> dict[str, dict[str, Any]]:
        entries = parameter_entries(self.parameters, truth=self.truth, consider_sigma=self.consider_sigmas)
        for name, arc in self.arcs.items():
            more = {"truth": arc.details.get("truth"), "consider_sigma": arc.consider_sigmas}
            entries |= parameter_entries(arc.parameters, f"{name}:", **more)
        return entries

    def _considered(self) -> dict[str, dict[str, Any]]:
        equations = self.normal_equations
        rows = zip(
            equations.names,
            equations.start.tolist(),
            equations.prior.tolist(),
            equations.units,
            equations.considered,
            strict=True,
        )
        return {n: {"value": x, "sigma": sigma, "unit": unit} for n, x, sigma, unit, held in rows if held}

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds. An arc's own parameters are named `ARC:path`."""
        arcs = {
            name: {key: arc.details[key] for key in ("satellites", "start", "end")}
            | {
                "residuals": {
                    k: s._asdict() for k, s in statistics_by_kind([*arc.residuals.values()]).items()
                }
            }
            for name, arc in self.arcs.items()
        }
        return {
            **heading("recover"),
            "method": "dynamic",
            "converged": self.converged,
            "iterations": self.iterations,
            "simulated": self.simulated,
            "start": self.span[0].iso(digits=6),
            "end": self.span[1].iso(digits=6),
            "variance_factor": self.variance_factor,
            "residuals": {kind: statistics._asdict() for kind, statistics in self.residuals.items()},
            "shared": list(self.parameters),
            "parameters": self._parameter_entries(),
            "considered": self._considered(),
            "arcs": arcs,
            "failed_arcs": self.failures,
            "variance_components": self.factors,
            "constraints": [constraint.title for constraint in self.constraints],
            "models": models_by_satellite(self.models),
            "warnings": self.warnings,
        }

    def _residual_rows(self) -> Iterator[list[Any]]:
        for name, arc in self.arcs.items():
            for postfit in arc.residuals.values():
                epochs = postfit.epochs
                labels, numbers = (
                    (postfit.stations, postfit.passes, postfit.used),
                    (postfit.observed, postfit.values, postfit.sigma),
                )
                for row in residual_rows(postfit.kind, postfit.unit, epochs, labels, numbers, self.simulated):
                    yield [name, *row]

    def _report(self) -> str:
        first, last = (time.iso(digits=0) for time in self.span)
        facts = {"Satellites": ", ".join(self.models), "Span": f"{first} to {last} UTC"}
        facts["Constraints"] = ", ".join(dict.fromkeys(constraint.title for constraint in self.constraints))
        codes = self.network.codes if self.network else []
        context = Context(
            title=f"Solution from {counted(len(self.normal_equations.arcs), 'arc')}",
            simulated=self.simulated,
            facts={key: text for key, text in facts.items() if text},
            models=models_by_satellite(self.models),
            inputs={path.name: kind for path, kind in self.inputs.formats.items()},
            warnings=self.warnings,
            truth=self.truth,
            station_names={code: self.inputs.stations.description(code) for code in codes},
        )
        estimate = self.forces, self.epoch, list(self.parameters), self.covariance
        sections = field_sections(*estimate, self.start_forces, self.truth, self.simulated)
        if network := self.network:
            sections.append(
                network_section(codes, network.given, network.offsets, network.covariance, context)
            )
        return recovery_report(self, context, sections)

    def _keep_arcs(self, folder: Path) -> None:
        """Each arc's normal equations go from the checkpoint to `normals/`, in place of an earlier run's."""
        if (
            self.checkpoint is None
            or self.checkpoint.folder != folder / WORK
            or not self.checkpoint.folder.exists()
        ):
            return
        wanted = {self.checkpoint.arc_file(name) for name in self.arcs}
        for path in set(self.checkpoint.folder.iterdir()) - wanted:
            path.unlink()
        given = {Path(path).resolve() for path in self.configuration.files}
        (folder / "normals").mkdir(exist_ok=True)
        for path in (folder / "normals").glob("*.npz"):
            if path.resolve() not in given and archive_kind(path) == KIND:
                path.unlink()
        for path in wanted:
            path.replace(folder / "normals" / path.name)
        shutil.rmtree(self.checkpoint.folder)

    def save(self, folder: FileName) -> None:
        """Write the report, summary, residuals, normal equations and settings, and what was estimated."""
        comment = remark("recover", self.simulated, self.converged)
        names = list(self.parameters)
        files = {
            **field_files(self.forces, self.epoch, names, self.covariance, comment),
            **density_file(self.forces, names),
            "normals.npz": self.normal_equations.to_bytes(),
            "residuals.csv": write_csv(["arc", *RESIDUAL_TITLES], self._residual_rows()),
            "report.html": self._report(),
        }
        if self.network:
            files["stations.snx"] = self.network.sinex(self.inputs.stations, *self.span, comment)
        write_results(folder, files, self.configuration, self.summary(), comment)
        self._keep_arcs(Path(folder))
