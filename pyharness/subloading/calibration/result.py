"""What a fit found, and what should be said about it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from subloading._bridge import Array
from subloading.calibration.confidence import LEVEL, Confidence
from subloading.calibration.estimates import Estimate
from subloading.calibration.objective import predicted
from subloading.calibration.programme import Programme, Simulation
from subloading.calibration.space import INDICES, MOST_SWELLING, Space
from subloading.calibration.trials import Trial
from subloading.files.spreadsheets import Columns
from subloading.laboratory.measured import Misfit
from subloading.materials import Material
from subloading.outcome import Outcome
from subloading.readings.units import known
from subloading.report.content import Page
from subloading.workers import Lost, Workers

MATERIAL_FILE = "material.toml"

_ON_BOUND = 0.005  # of the search range
_WIDEST_RATIO = 4.0  # of the ends of a range that still determines a parameter
_WIDEST_SHARE = 0.4  # the same, of the search range, for one that is searched by differences
_POOR_MISFIT = 0.2  # of the peak
_POOR_VOLUME = 0.02
_DENSITY_SPREAD = 0.08  # in void ratio


@dataclass(frozen=True)
class Optimum:
    """`first` and `point` are in the coordinates of `space`."""

    material: Material
    space: Space
    estimates: dict[str, Estimate]
    first: Array
    point: Array
    confidence: Confidence | None = None
    converged: bool = True
    simulations: int = 0  # run for it, and not taken from a checkpoint
    ends: Sequence[float] = ()  # the overall misfit that each start came to


@dataclass(frozen=True)
class Fitted:
    """A free parameter with its confidence range, which is cut off at the search bounds."""

    name: str
    value: float
    low: float
    high: float
    determined: bool
    on_bound: bool


@dataclass(frozen=True)
class Comparison:
    """A test and its exact simulation. One that stopped short has no misfit."""

    trial: Trial
    simulation: Simulation

    def predicted(self, quantity: str) -> Array:
        return predicted(self.simulation, quantity, self.trial.columns["travel"])

    @property
    def misfits(self) -> dict[str, Misfit]:
        found, trial = {}, self.trial
        for name in trial.quantities:
            simulated = self.predicted(name)[trial.compared]
            if np.isfinite(simulated).all():
                gaps = known(simulated - trial.columns[name][trial.compared])
                found[name] = Misfit(
                    name, float(np.sqrt(np.mean(gaps**2))), trial.peak(name), gaps.size
                )
        return found

    def figure(self, quantity: str) -> float:
        """In percent: of the peak, or of volume for a volumetric strain. NaN if there is none."""
        if (misfit := self.misfits.get(quantity)) is None:
            return float("nan")
        return 100 * (misfit.rms if quantity == "volumetric_strain" else misfit.relative)

    @property
    def collapse(self) -> str:
        if not self.simulation.collapsed:
            return ""
        c = self.trial.columns
        cycle = np.interp(self.simulation.columns["travel"][-1], c["travel"], c["cycle"])
        return (
            f"the simulation collapses after {cycle:.1f} cycles; the test bore {c['cycle'][-1]:g}"
        )


def _simulate(work: tuple[Programme, Material]) -> Simulation:
    return work[0].run(work[1], exact=True)


def compare(workers: Workers, material: Material, trials: Sequence[Trial]) -> list[Comparison]:
    runs = dict(workers.map(_simulate, [(trial.programme, material) for trial in trials]))
    return [
        Comparison(trial, Simulation({}, run.reason) if isinstance(run := runs[i], Lost) else run)
        for i, trial in enumerate(trials)
    ]


@dataclass(frozen=True)
class Average:
    """The mean misfit of the tests of one kind that could be simulated."""

    role: str
    kind: str
    tests: int
    failed: int
    figures: dict[str, float]

    def __str__(self) -> str:
        parts = [
            f"volumetric strain {x:.2f} percentage points"
            if name == "volumetric_strain"
            else f"{name.replace('_', ' ')} {x:.1f}% of its peak"
            for name, x in self.figures.items()
        ]
        parts += [f"{self.failed} could not be simulated and are not counted"] * bool(self.failed)
        tests = f"{self.tests} {self.kind.replace('_', ' ')} test{'s' * (self.tests > 1)}"
        return f"Misfit, {self.role} ({tests}): {', '.join(parts)}."


@dataclass(frozen=True)
class Calibration(Outcome):
    """`predictions` are those of cross-validation: each by a fit that never saw its test."""

    title: str | None
    settings: dict[str, Any]
    optimum: Optimum
    comparisons: Sequence[Comparison]
    predictions: Sequence[Comparison]
    files: Sequence[Path]

    @property
    def material(self) -> Material:
        return self.optimum.material

    @property
    def parameters(self) -> dict[str, Fitted]:
        found, sure = {}, self.optimum.confidence
        for i, (name, own) in enumerate(self.optimum.space.ranges.items()):
            assert sure is not None
            share = self.optimum.point[i]
            half = np.inf if sure.unseen[i] else sure.half_width[i]
            low, high = own.value(max(share - half, 0)), own.value(min(share + half, 1))
            widest = _WIDEST_SHARE
            if own.logarithmic:
                widest = np.log(_WIDEST_RATIO) / np.log(own.high / own.low)
            value = self.material.parameters[name]
            swelling, compression = INDICES[self.material.model.name]
            capped = name == swelling and value > 0.995 * MOST_SWELLING * self.material[compression]
            on_bound = bool(min(share, 1 - share) < _ON_BOUND or capped)
            low = min(low, value)
            found[name] = Fitted(name, value, low, high, bool(2 * half < widest), on_bound)
        return found

    def role(self, comparison: Comparison) -> str:
        return "left out" if comparison.trial.left_out or not self.parameters else "fitted"

    def roles(self) -> list[tuple[str, Comparison]]:
        own = [(self.role(comparison), comparison) for comparison in self.comparisons]
        return own + [("cross-validated", comparison) for comparison in self.predictions]

    @property
    def averages(self) -> list[Average]:
        groups: dict[tuple[str, str], list[Comparison]] = {}
        for role, comparison in self.roles():
            groups.setdefault((role, comparison.trial.kind), []).append(comparison)
        found = []
        for (role, kind), group in groups.items():
            names = dict.fromkeys(name for c in group for name in c.misfits)
            figures = {n: float(np.nanmean([c.figure(n) for c in group])) for n in names}
            found.append(
                Average(role, kind, len(group), sum(not c.misfits for c in group), figures)
            )
        return found

    @property
    def warnings(self) -> list[str]:
        return [
            f"{c.trial.label} ({role}) has no misfit, since {c.simulation.problem}."
            for role, c in self.roles()
            if c.simulation.problem
        ]

    @property
    def cautions(self) -> list[str]:
        """What the reader must know before using the parameters."""
        return [*self._about_parameters(), *self._about_tests()]

    def _about_parameters(self) -> Iterator[str]:
        if not self.optimum.converged:
            yield "The least-squares polish did not come to rest; raise polish_steps in [search]."
        for p in self.parameters.values():
            if p.on_bound:
                yield (
                    f"{p.name} = {p.value:.4g} sits on a bound of its search, so the best value "
                    "may lie beyond and its range means little. Widen [bounds] if the model "
                    "allows, or fix it."
                )
            if not p.determined:
                yield (
                    f"The tests do not determine {p.name}: values from {p.low:.3g} to {p.high:.3g}"
                    " fit about as well. Fix it, or add tests of another kind."
                )
        held = [
            f"{name} = {estimate.value:.4g} ({estimate.source})"
            for name, estimate in self.optimum.estimates.items()
            if name not in self.parameters
        ]
        if held:
            yield f"Neither fitted nor given: {', '.join(held)}."

    def _about_tests(self) -> Iterator[str]:
        poor = [
            c.trial.label
            for c in self.comparisons
            if any(
                m.rms > _POOR_VOLUME if name == "volumetric_strain" else m.relative > _POOR_MISFIT
                for name, m in c.misfits.items()
            )
        ]
        if poor:
            yield (
                f"The model misses {', '.join(poor)} by more than {_POOR_MISFIT:.0%} of the peak, "
                f"or {100 * _POOR_VOLUME:g} percentage points of volume."
            )
        yield from (f"{c.trial.label}: {c.collapse}." for c in self.comparisons if c.collapse)
        e0 = known(np.array([c.trial.void_ratio for c in self.comparisons]))
        stateless = not any(c.trial.programme.initial.ocr for c in self.comparisons)
        if "e0" not in self.material.model.parameters and stateless and e0.size:  # noqa: SIM102
            if np.ptp(e0) > _DENSITY_SPREAD:
                yield (
                    f"The void ratios run from {e0.min():.3g} to {e0.max():.3g}, and this model "
                    "does not know the void ratio. Fit each density by itself."
                )
        fitted = [c.trial for role, c in self.roles() if role == "fitted"]
        if fitted and not any(trial.sheared for trial in fitted):
            yield "No shear test was fitted, so the strength does not come from these data."
        if all(role == "fitted" for role, _ in self.roles()):
            yield "No test was left out, so nothing shows how well the fit predicts. Set folds."

    def remarks(self) -> list[str]:
        lines = [
            f"{p.name:>16} = {p.value:<10.5g} ({LEVEL:.0%}: {p.low:.4g} to {p.high:.4g})"
            for p in self.parameters.values()
        ]
        return [*lines, *map(str, self.averages), *(f"Warning: {c}" for c in self.cautions)]

    def sources(self) -> Sequence[Path]:
        return self.files

    def tables(self) -> dict[str, Columns]:
        rows: list[dict[str, Any]] = []
        curves: list[dict[str, Any]] = []
        for role, c in self.roles():
            size = c.trial.columns["travel"].size
            rows += [
                {"test": c.trial.label, "kind": c.trial.kind, "role": role, "quantity": name}
                | {"rms": m.rms, "relative_to_peak": m.relative, "points": m.points}
                for name, m in c.misfits.items()
            ]
            if role != "cross-validated":
                curves.append({"test": np.full(size, c.trial.label)})
                for name in ("axial_strain", "volumetric_strain", "p", "q", "stress_33"):
                    curves[-1][f"measured_{name}"] = c.trial.columns.get(
                        name, np.full(size, np.nan)
                    )
                    curves[-1][name] = c.predicted(name)
        tables = {"misfits": rows, "parameters": [vars(p) for p in self.parameters.values()]}
        return {"results": {n: np.concatenate([c[n] for c in curves]) for n in curves[0]}} | {
            name: {key: np.array([row[key] for row in table]) for key in table[0]}
            for name, table in tables.items()
            if table
        }

    def material_file(self) -> str:
        """A case as well: one drained test, so that every command that takes a case takes it."""
        trials = [comparison.trial for comparison in self.comparisons]
        initial = next((t for t in trials if t.sheared), trials[0]).programme.initial.to_table()
        comments = [*map(str, self.averages), *self.warnings, *self.cautions]
        lines = [f"# {''.join(filter(str.isprintable, comment))}" for comment in comments]
        title = "".join(filter(str.isprintable, self.title or "Calibrated material"))
        lines += [f"title = {json.dumps(title, ensure_ascii=False)}", "", "[material]"]
        for name, value in self.material.to_table().items():
            own = self.parameters.get(name)
            remark = f"  # {LEVEL:.0%}: {own.low:.4g} to {own.high:.4g}" if own else ""
            lines.append(f"{name} = {json.dumps(value)}{remark}")
        lines += ["", "# The state of one of the tests. Put in that of your own soil.", "[initial]"]
        lines += [f"{key} = {value:.6g}" for key, value in initial.items()]
        lines += ["", "[[stage]]", 'test = "triaxial"', "drained = true", "axial_strain = 0.1", ""]
        return "\n".join(lines)

    def attachments(self) -> dict[str, bytes]:
        return {MATERIAL_FILE: self.material_file().encode()}

    def details(self) -> dict[str, Any]:
        sure = self.optimum.confidence
        return {
            "title": self.title,
            "fit": self.settings,
            "material": self.material.to_table(),
            "props": self.material.props,
            "confidence_level": LEVEL,
            "parameters": {name: vars(own) for name, own in self.parameters.items()},
            "correlation": sure.correlation if sure else [],
            "misfit_percent": [vars(average) for average in self.averages],
            "cautions": self.cautions,
            "notes": self.notes,
            "simulations": self.optimum.simulations,
        }

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for c in self.comparisons for note in c.trial.notes))

    def page(self) -> Page:
        from subloading.calibration.page import calibration_page

        return calibration_page(self)
