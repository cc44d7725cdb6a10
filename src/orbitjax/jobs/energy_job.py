"""`orbitjax recover --method energy`: from precise orbits to a gravity field."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.core import map_varying
from orbitjax.formats import write_csv
from orbitjax.geodesy.energy import Differences, EnergySolution, inertia_tensor, solve_energy
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.diagnostics import warn_of_undetermined_harmonics
from orbitjax.jobs.energy_setup import EnergySetUp, set_up_energy
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.gravity import field_files, harmonic_degree
from orbitjax.jobs.output.summary import (
    heading,
    parameter_entries,
    remark,
)
from orbitjax.jobs.request import (
    Progress,
    announce_compiling,
    expect_output,
    gathered_warnings,
    silent,
)
from orbitjax.presets.gravity import with_field_degree
from orbitjax.reports import Context
from orbitjax.reports.energy import energy_report
from orbitjax.time import Epoch
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource
from orbitjax.tracking.sources.tracking import TrackingSource


@dataclass(frozen=True, repr=False)
class EnergyResult(EnergySolution):
    """What `recover` found by the energy method: an `EnergySolution`, and `save` to write it."""

    set_up: EnergySetUp
    warnings: list[str]

    @property
    def configuration(self) -> Configuration:
        """Every setting that was used."""
        return self.set_up.inputs.configuration

    @property
    def simulated(self) -> bool:
        inputs = self.set_up.inputs
        return PreciseOrbitSource(inputs).simulated or TrackingSource(inputs).simulated

    @property
    def _span(self) -> Epoch:
        ends = Epoch.concatenate(arc.epochs[[0, -1]] for arc in self.arcs.values())
        return Epoch.concatenate([ends.min(), ends.max()])

    @property
    def _middle(self) -> Epoch:
        return self._span[0] + (self._span[1] - self._span[0]) / 2

    def _models(self) -> dict[str, str]:
        inputs, forces = self.set_up.inputs, map_varying(lambda x: np.asarray(x.values).mean(0), self.forces)
        crafts = (f"{scenario.craft.title}, {scenario.craft.mass:g} kg" for scenario in self.set_up.scenarios)
        return {
            "method": self.differences.describe(),
            "spacecraft": "; ".join(crafts),
            "earth_rotation": inputs.orientation.description,
            "ephemeris": inputs.ephemeris.description,
            **{name: force.describe() for name, force in forces.members.items()},
        }

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds. An arc's own parameters are named `ARC:path`."""
        parameters = parameter_entries(self.parameters)
        for name, arc in self.arcs.items():
            parameters |= parameter_entries(arc.parameters, f"{name}:")
        arcs = {
            name: {
                "epochs": len(arc.epochs),
                "rms": float(arc.residuals.std()),
                "velocity_error": arc.velocity_error,
                "velocity_sigma": arc.velocity_sigma,
                "jacobi_constants": arc.constants.tolist(),
            }
            for name, arc in self.arcs.items()
        }
        used, gravity = sum(len(arc.epochs) for arc in self.arcs.values()), self.forces.gravity
        summary = {
            **heading("recover"),
            "method": "energy",
            "differences": self.differences.order,
            "converged": self.converged,
            "iterations": self.iterations,
            "simulated": self.simulated,
            "satellites": [scenario.name for scenario in self.set_up.scenarios],
            "start": self._span[0].iso(digits=6),
            "end": self._span[1].iso(digits=6),
            "residuals": {"energy": {"used": used, "rejected": 0, "rms": self.rms, "unit": "m^2/s^2"}},
            "shared": list(self.parameters),
            "parameters": parameters,
            "arcs": arcs,
        }
        if "gravity.c[2,2]" in self.parameters:
            c, s = gravity.coefficients(self._middle)
            summary["inertia_tensor"] = inertia_tensor(
                c, s, float(gravity.gm), float(gravity.radius)
            ).tolist()
        return summary | {"models": self._models(), "warnings": self.warnings}

    def _residuals_text(self) -> str:
        rows = (
            [name, f"{time}Z", "energy", f"{x:.7g}", "m^2/s^2"]
            for name, arc in self.arcs.items()
            for time, x in zip(arc.epochs.iso(digits=6), arc.residuals, strict=True)
        )
        return write_csv(["arc", "time", "type", "residual", "unit"], rows)

    def save(self, folder: FileName) -> None:
        """Write the field, report, summary, residuals and settings."""
        comment = remark("recover by the energy method", self.simulated, self.converged)
        satellites = ", ".join(scenario.title for scenario in self.set_up.scenarios)
        context = Context(
            "Gravity from the energy integral",
            facts={"Satellites": satellites, "Span": " to ".join(self._span.iso(digits=0)) + " UTC"},
            models=self._models(),
            inputs={path.name: kind for path, kind in self.set_up.inputs.formats.items()},
            warnings=self.warnings,
            simulated=self.simulated,
        )
        start = with_field_degree(self.set_up.arcs[0].forces, self.set_up.degree)
        files = {
            **field_files(self.forces, self._middle, list(self.parameters), self.covariance, comment),
            "residuals.csv": self._residuals_text(),
            "report.html": energy_report(self, start, self._middle, context),
        }
        write_results(folder, files, self.configuration, self.summary(), comment)


def _to_degree(solution: EnergySolution, degree: int) -> EnergySolution:
    """Without the harmonics above `degree`, which were only allowed for."""
    kept = [(harmonic_degree(name) or 0) <= degree for name in solution.parameters]
    return dataclasses.replace(
        solution,
        parameters=dict(item for item, keep in zip(solution.parameters.items(), kept, strict=True) if keep),
        covariance=solution.covariance[np.ix_(kept, kept)],
        arcs={
            name: arc._replace(forces=with_field_degree(arc.forces, degree))
            for name, arc in solution.arcs.items()
        },
    )


def recover_by_energy(
    configuration: Configuration,
    out: FileName | None = None,
    say: Progress | None = None,
    allow_code: bool = False,
) -> EnergyResult:
    """Estimate `recover.harmonics`, or a layer, from the precise orbits among the configuration's files."""
    say, settings = say or silent, configuration.energy
    with gathered_warnings() as notes:
        set_up = set_up_energy(configuration, allow_code)
        expect_output(out)
        announce_compiling(say, notes)
        solution = solve_energy(
            set_up.arcs,
            set_up.shared,
            Differences(settings.differences, settings.correlated, settings.drift_period),
            constraints=set_up.constraints,
            velocity_sigma=settings.velocity_sigma,
            max_iterations=configuration.recover.max_iterations,
            on_iteration=lambda number, rms: say(f"Iteration {number}: residuals as of {1e3 * rms:.3g} mm/s"),
        )
        result = EnergyResult(**vars(_to_degree(solution, set_up.degree)), set_up=set_up, warnings=notes)
        warn_of_undetermined_harmonics(result.parameters)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
