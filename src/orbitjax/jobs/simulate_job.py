"""`orbitjax simulate`: from a plan to files of tracking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.errors import InputError
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import configuration_text
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.orbits import orbit_files
from orbitjax.jobs.output.summary import arc_entries, heading
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels
from orbitjax.jobs.request import (
    Progress,
    configure,
    expect_output,
    gathered_warnings,
    note_python_models,
    silent,
)
from orbitjax.jobs.resolve import prepare
from orbitjax.jobs.scenario import Scenario
from orbitjax.measurements import Observations
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.reports.units import quantity
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement
from orbitjax.tracking.plans import planned_signals
from orbitjax.tracking.table import tracking_table

COMMENT = "orbitjax simulate: SIMULATED data"


def observation_entries(observations: Sequence[Observations]) -> dict[str, dict[str, Any]]:
    return {
        tracked.name: {
            "count": len(tracked),
            "passes": len(set(tracked.passes) - {""}),
            "stations": sorted(set(tracked.stations.tolist()) - {""}),
            "sigma": float(tracked.sigma.max()),
            "unit": tracked.model.unit,
        }
        for tracked in observations
    }


def fit_configuration(configuration: Configuration, folder: Path) -> Configuration:
    """To fit the table that a simulation writes to `folder`, which holds one-way equivalents of ranges."""
    halved = [kind for kind, table in configuration.observations.items() if table.round_trip is not None]
    return configuration.updated(
        {
            "files": [*configuration.files, str(folder / "tracking.csv")],
            "simulation": None,
            "tables": [],
            "observations": {kind: {"round_trip": None} for kind in halved},
        }
    )


def require_simulation(configuration: Configuration) -> None:
    if configuration.simulation is None:
        raise InputError(
            "there is no [simulation] table",
            "Give a configuration with an arc, an initial orbit and [[simulation.tracking]] plans.",
        )
    if configuration.own_observations:
        raise InputError(
            "own_observations have no place in a tracking table", "Simulate and fit them with `fit`."
        )


@dataclass(frozen=True, repr=False)
class SimulationResult:
    """Simulated tracking.

    Attributes:
        observations: With the nominal models, which know nothing of the truth.
        orbit: The true one, from `propagator.epoch`.
        truth: The true value of each number that a fit would estimate.
        guess: A spoilt initial state for a fit to start from.
    """

    observations: list[Observations]
    propagator: Propagator
    orbit: Trajectory
    truth: dict[str, float]
    guess: Any
    scenario: Scenario
    warnings: list[str]

    @property
    def configuration(self) -> Configuration:
        return self.scenario.inputs.configuration

    def _models(self) -> dict[str, str]:
        return {one.name: one.model.describe() for one in self.observations}

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        arc = self.propagator.arc
        return {
            **heading("simulate"),
            "simulated": True,
            **arc_entries(self.scenario.name, arc),
            "observations": observation_entries(self.observations),
            "truth": self.truth,
            "models": self.scenario.models(self.propagator) | self._models(),
            "warnings": self.warnings,
        }

    def _table(self) -> str:
        assert self.configuration.simulation is not None
        inputs = self.scenario.inputs
        signals = planned_signals(self.configuration.simulation.tracking, inputs)
        return tracking_table(self.observations, inputs, signals, satellite=self.scenario.name, simulated="1")

    def _fit_configuration(self, folder: Path) -> Configuration:
        initial = InitialSettings(epoch=self.configuration.arc.start, state=np.asarray(self.guess).tolist())
        return fit_configuration(self.configuration, folder).replace(initial=initial)

    def save(self, folder: FileName) -> None:
        """Write the tracking, the true orbit, this run's and a fit's settings, the summary and a report."""
        scenario, summary, path = self.scenario, self.summary(), Path(folder)
        files, epochs, states = orbit_files(
            self.propagator.arc,
            self.orbit,
            scenario.name,
            scenario.craft,
            self.configuration.output,
            COMMENT,
        )
        title = f"Simulated tracking of {scenario.title}"
        context = scenario.context(
            title, self.propagator, self.warnings, models=self._models(), simulated=True
        )
        for name, one in summary["observations"].items():
            where = f" in {one['passes']} passes over {', '.join(one['stations'])}" * bool(one["stations"])
            context.facts[name] = f"{one['count']} points{where}; sigma {quantity(one['sigma'], one['unit'])}"
        files |= {
            "tracking.csv": self._table(),
            "fit.toml": f"# Fits {COMMENT}\n{configuration_text(self._fit_configuration(path), path)}",
            "report.html": reports.orbit_report(epochs, states, context),
        }
        write_results(folder, files, self.configuration, summary, COMMENT)


def simulate(
    *files: FileName | Configuration,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    forces: OwnForces | None = None,
    corrections: OwnCorrections | None = None,
    density: OwnDensity | None = None,
    measurements: Sequence[OwnMeasurement] = (),
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> SimulationResult:
    """Simulate the tracking of a configuration's `[simulation]` table, as `fit` would before fitting it.

    The arguments are those of `fit`.
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, density=density, allow_code=allow_code, measurements=measurements)
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, settings, initial, satellite, start, end, own.names)
        require_simulation(configuration)
        expect_output(out)
        arc = prepare(configuration, own, say)
        assert arc.true_orbit is not None and arc.truth is not None
        note_python_models(notes, own.names)
        result = SimulationResult(
            arc.observations, arc.propagator, arc.true_orbit, arc.truth, arc.state, arc.scenario, notes
        )
        if out is not None:
            say("Writing")
            result.save(out)
    return result
