"""The simulated tracking of several satellites, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import configuration_text
from orbitjax.jobs.config.recover import SatelliteSettings
from orbitjax.jobs.fleet.arcs import GroupArc
from orbitjax.jobs.fleet.results import named_orbit_files
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.summary import arc_entries, heading, models_by_satellite
from orbitjax.jobs.simulate_job import COMMENT, fit_configuration, observation_entries
from orbitjax.measurements import Observations
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.propagation import Trajectory
from orbitjax.reports.fleet import tracking_report
from orbitjax.tracking.plans import planned_signals
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.table import tracking_table


def _named_sets(group: GroupArc) -> list[Observations]:
    """Those of a satellite that is alone are named as in a joint fit."""
    name, *others = group.members
    sets = group.arc.observations
    return sets if others else [x.replace(name=f"{name}_{x.name}", satellites=(name,)) for x in sets]


@dataclass(frozen=True, repr=False)
class FleetSimulationResult:
    """What `simulate_satellites` made."""

    groups: list[GroupArc]
    configuration: Configuration
    warnings: list[str]

    @property
    def observations(self) -> list[Observations]:
        """Each set names its `satellites`. They have the nominal models, which know nothing of the truth."""
        return numbered([tracked for group in self.groups for tracked in _named_sets(group)])

    @property
    def orbits(self) -> dict[str, Trajectory]:
        """The true ones, by satellite."""
        return {name: orbit for group in self.groups for name, orbit in group.true_orbits.items()}

    @property
    def truth(self) -> dict[str, float]:
        """The true value of each number that a fit would estimate, named like `uars.state[0]`."""
        return {
            path if len(group.members) > 1 else f"{next(iter(group.members))}.{path}": value
            for group in self.groups
            for path, value in (group.arc.truth or {}).items()
        }

    @property
    def _members(self) -> dict[str, PreparedArc]:
        return {name: member for group in self.groups for name, member in group.members.items()}

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        members, sets = self._members, self.observations
        models = {name: member.scenario.models(member.propagator) for name, member in members.items()}
        return {
            **heading("simulate"),
            "simulated": True,
            **arc_entries(", ".join(members), next(iter(members.values())).propagator.arc),
            "satellites": list(members),
            "observations": observation_entries(sets),
            "truth": self.truth,
            "models": models_by_satellite(models) | {x.name: x.model.describe() for x in sets},
            "warnings": self.warnings,
        }

    def _table(self) -> str:
        assert self.configuration.simulation is not None
        inputs, signals = self.groups[0].arc.scenario.inputs, dict[str, Any]()
        for name, member in self._members.items():
            planned = planned_signals(self.configuration.simulation.tracking, member.scenario.inputs)
            signals |= {f"{name}_{x.name}": s for x, s in zip(member.observations, planned, strict=False)}
        sets = self.observations
        return tracking_table(sets, inputs, [signals.get(x.name, {}) for x in sets], simulated="1")

    def _fit_configuration(self, folder: Path) -> Configuration:
        """Each satellite starts from its spoilt state, and the links are rows of the table now."""
        given, satellites = self.configuration, {}
        for group in self.groups:
            states = (
                group.arc.state if len(group.members) > 1 else dict.fromkeys(group.members, group.arc.state)
            )
            for name, state in states.items():
                initial = InitialSettings(epoch=given.arc.start, state=np.asarray(state).tolist())
                satellites[name] = (given.satellites.get(name) or SatelliteSettings()).replace(
                    initial=initial
                )
        unedited = {kind: {"edit": False} for link in given.links if not link.edit for kind in link.types}
        return (
            fit_configuration(given, folder)
            .updated({"observations": unedited})
            .replace(
                satellites=satellites,
                links=[],
                initial=InitialSettings(),
                recover=given.recover.replace(initial_files=[]),
            )
        )

    def save(self, folder: FileName) -> None:
        """Write the tracking, the true orbits, this run's and a fit's settings, the summary and a report."""
        summary, path = self.summary(), Path(folder)
        context = reports.Context(
            f"Simulated tracking of {summary['satellite']}",
            simulated=True,
            facts={"Arc": f"{summary['start'][:19]} to {summary['end'][:19]} UTC"},
            models=summary["models"],
            warnings=self.warnings,
        )
        files = {
            "tracking.csv": self._table(),
            "fit.toml": f"# Fits {COMMENT}\n{configuration_text(self._fit_configuration(path), path)}",
            "report.html": tracking_report(self.observations, context),
        }
        for name, member in self._members.items():
            files |= named_orbit_files(member.scenario, member.propagator, self.orbits[name], COMMENT)
        write_results(folder, files, self.configuration, summary, COMMENT)
