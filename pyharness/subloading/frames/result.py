"""What a pile, a frame or a spring did."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from subloading._bridge import Array
from subloading.files.spreadsheets import Columns
from subloading.frames import solver, yielding
from subloading.frames.history import History, Passage, Snapshot, watched
from subloading.frames.profiles import member_profile, spring_curves
from subloading.frames.solver import End
from subloading.outcome import Outcome
from subloading.report.content import Page

if TYPE_CHECKING:
    from subloading.frames.case import Case

_LEVEL = 1e-3  # a push has reached collapse if its second half adds less load than this


@dataclass(frozen=True)
class Measure:
    """A column that says how far the loading has come, with its words and its unit."""

    column: str
    words: str
    unit: str

    @property
    def label(self) -> str:
        return self.words[0].upper() + self.words[1:] + (f" ({self.unit})" if self.unit else "")

    def of(self, value: float) -> str:
        return f"{value:.5g} {self.unit}".strip()


class Result(Outcome):
    """`result["head_load"]` is a column of results.csv."""

    def __init__(self, case: "Case", history: History, long_term: "Result | None") -> None:
        self.case, self.history, self.mesh = case, history, history.mesh
        self._long_term = long_term
        control = self.mesh.structure.control
        self.displacement = Measure("displacement", "displacement", "m")
        self.load = Measure("load", "load", "kN")
        if case.kind == "pile":
            self.displacement = Measure("head_displacement", "head displacement", "m")
            self.load = Measure("head_load", "head load", "kN")
        elif control.direction == "rotation":
            self.displacement = Measure("displacement", f"rotation of {control.node}", "rad")
            self.load = Measure("load", "moment", "kN m")
        elif case.kind == "frame":
            words = f"displacement of {control.node} in {control.direction}"
            self.displacement = Measure("displacement", words, "m")

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        rows, legs = self.history.rows()
        passages, t = self.history.passages, rows[:, solver.T]

        def each(values: Iterable[float]) -> Array:
            return np.array(list(values))[legs]

        columns = {"stage": each(passage.plan.number for passage in passages)}
        if any(stage.cycles for stage in self.case.stages):
            columns["cycle"] = each(passage.move.cycle for passage in passages)
        columns["time"] = each(p.time for p in passages) + t * each(
            p.move.time or 0 for p in passages
        )
        columns[self.displacement.column], columns[self.load.column] = watched(rows, 0)
        for index, gauge in enumerate(gauges := self.case.gauges(), 1):
            pairs = zip((gauge.displacement, gauge.force), watched(rows, index), strict=True)
            columns |= {name: 0 - values for name, values in pairs if name}
        for name in (name for name in self.mesh.actions if name not in ("load", "moment")):
            start, change = (
                each(p.start[name] for p in passages),
                each(p.change[name] for p in passages),
            )
            columns[name] = start + t * change
        if self.mesh.spans:
            columns["max_moment"] = rows[:, solver.MOMENT]
        if (soil := rows[:, solver.WATCHED + 2 * (len(gauges) + 1) :]).size:
            columns["top_soil_reaction"] = soil.sum(axis=1)
        return columns | {
            "external_work": rows[:, solver.WORK],
            "internal_work": rows[:, solver.WORK + 1],
            "stored_energy": rows[:, solver.ENERGY],
            "dissipated_energy": rows[:, solver.ENERGY + 1],
            "residual": rows[:, solver.RESIDUAL],
        }

    def measure(self, passage: Passage | None = None) -> Measure:
        """What a leg is driven by; by default, the last leg that changes anything."""
        name = self._driven(passage)
        if name.startswith("factor_"):
            several = sum(action.startswith("factor_") for action in self.mesh.actions) > 1
            return Measure(
                name, "load factor" + f" of {name.removeprefix('factor_')}" * several, ""
            )
        return {
            "moment": Measure("head_moment", "head moment", "kN m"),
            "axial_load": Measure("axial_load", "axial load", "kN"),
            "ground": Measure("ground", "share of the ground displacement", ""),
        }.get(name, self.load)

    def _driven(self, passage: Passage | None) -> str:
        for leg in itertools.chain([passage] if passage else [], reversed(self.history.passages)):
            for name in leg.move.targets:
                if name == "push" or leg.change[name]:
                    return name
        return "load"

    def level(self, passage: Passage, t: float, force: float) -> float:
        """The leg's `measure` at t, where the control carries `force`."""
        name = self._driven(passage)
        return float(force if name in ("push", "load") else passage.factor(name, t))

    @cached_property
    def _last(self) -> tuple[Passage, Measure, float]:
        """The last leg, and how far it came."""
        passage = self.history.passages[-1]
        row = passage.last_row if passage.last_row.size else self.history.rows()[0][-1]
        return (
            passage,
            self.measure(passage),
            self.level(passage, passage.t, float(watched(row, 0)[1])),
        )

    @cached_property
    def collapse_load(self) -> float | None:
        """In the last stage's `measure`. None unless the load has levelled off."""
        passage, _, reached = self._last
        if passage.end == End.COLLAPSED:
            return reached
        if "push" not in passage.move.targets or self.history.viscous or passage.end != End.DONE:
            return None
        rows = np.concatenate(passage.chunks)
        moved, force = watched(rows[rows[:, solver.T] >= 0.5], 0)
        long_enough = (
            abs(moved[-1] - moved[0]) >= 0.25 * np.abs(self[self.displacement.column]).max()
        )
        long_enough &= abs(moved[-1]) > self.history.slack
        return reached if long_enough and np.ptp(force) < _LEVEL * abs(reached) else None

    @property
    def long_term_collapse_load(self) -> float | None:
        """The load above which a Bingham soil never stops creeping, if it was passed."""
        return self._long_term.collapse_load if self._long_term else None

    @cached_property
    def events(self) -> list[yielding.Event]:
        return yielding.events(self.history)

    @property
    def hinges(self) -> list[yielding.Event]:
        return [event for event in self.events if event.hinge]

    def event_level(self, event: yielding.Event) -> float:
        return self.level(self.history.passages[event.leg], event.t, event.force)

    def event_time(self, event: yielding.Event) -> float:
        passage = self.history.passages[event.leg]
        return passage.time + event.t * (passage.move.time or 0.0)

    @property
    def warnings(self) -> list[str]:
        passage, measure, reached = self._last
        stage = f"Stage {passage.plan.number}" if passage.plan.number else "The pile's axial_load"
        at = f"a {measure.words} of {measure.of(reached)}".replace("a axial", "an axial")
        if passage.end == End.COLLAPSED and not passage.plan.stage.collapse:
            asked = passage.move.targets[self._driven(passage)]
            return [
                f"{stage} asks for {measure.of(asked)}, which is beyond collapse. "
                f"The {self.case.kind} collapses at {at}, and the results end there."
            ]
        if passage.end == End.UNBOUNDED:
            return [f"{stage}: no collapse was found up to {at}; displacements grew without bound."]
        if passage.end == End.STALLED:
            return [f"{stage}: no equilibrium was found beyond {at}. This is not a collapse load."]
        return []

    @cached_property
    def notes(self) -> list[str]:
        return [*self._creep_notes(), *self._accuracy_notes(), *self._file_notes()]

    def _creep_notes(self) -> Iterator[str]:
        if self._long_term and (limit := self.long_term_collapse_load) is not None:
            passage, measure, _ = self._long_term._last
            yield (
                f"Stage {passage.plan.number} passes the long-term collapse {measure.words} of "
                f"{measure.of(limit)}: while that load acts, creep runs away and never ends."
            )
        if self.history.viscous and not self["time"].any():
            yield "No stage has a time or a hold, so the dashpots do not move."

    def _accuracy_notes(self) -> Iterator[str]:
        for span in self.mesh.spans:
            if span.length / span.elements > span.bending_length / 5:
                better = int(np.ceil(10 * span.length / span.bending_length))
                yield (
                    f"With {span.elements} elements, {span.member.label} is coarse for its soil, "
                    f"and may be off by 1% or more; use {better} or more."
                )
        share = max(map(self._second_order_share, self.history.snapshots), default=0.0)
        if share > 0.05:
            yield (
                "The analysis is of first order. The moment of the axial force about the "
                f"deflection (P-delta) is left out; it reaches {share:.0%} of the largest moment."
            )

    def _second_order_share(self, snapshot: Snapshot) -> float:
        profiles = [member_profile(span, snapshot) for span in self.mesh.spans]
        sway = [max(p["axial_force"].max(), 0) * np.ptp(p["deflection"]) for p in profiles]
        moment = max((np.abs(p["moment"]).max() for p in profiles), default=0.0)
        least = 1e-6 * self.history.solver.progress.force_scale * self.mesh.assembly.extent
        return float(max(sway) / moment) if moment > least else 0.0

    def _file_notes(self) -> Iterator[str]:
        structure = self.mesh.structure
        for spring in structure.springs():
            yield from spring.curve.notes if spring.curve else ()
        if structure.ground:
            yield from structure.ground.profile.notes

    def findings(self) -> list[str]:
        _, measure, _ = self._last
        moved, load = (tidy(self[each.column], -1) for each in (self.displacement, self.measure()))
        lines = [
            f"At the end: {self.measure().words} {self.measure().of(load)}, "
            f"{self.displacement.words} {self.displacement.of(moved)}."
        ]
        if self.collapse_load is not None:
            lines.append(f"Collapse {measure.words}: {measure.of(self.collapse_load)}.")
        return lines

    def remarks(self) -> list[str]:
        return [*self.findings(), *self.notes]

    def sources(self) -> list[Path]:
        structure = self.mesh.structure
        return [
            table.file for table in (*structure.springs(), structure.ground) if table and table.file
        ]

    def profile(self, member: int = 0, snapshot: int = -1) -> dict[str, Array]:
        """Deflection, moment and the rest along a member; by default the first, at the end."""
        return member_profile(self.mesh.spans[member], self.history.snapshots[snapshot])

    def tables(self) -> dict[str, Columns]:
        tables = {
            "results": self.columns,
            "profiles": stacked(self._profiles()),
            "nodes": stacked(self._nodes()) if self.case.kind == "frame" else {},
            "yielding": stacked(map(self._event_row, self.events)),
            "springs": stacked(
                {"member": span.member.label, "layer": layer + 1, "depth": depth, "y": y, "p": p}
                for span, layer, depth, y, p in spring_curves(self.mesh)
            ),
        }
        if self.case.kind == "pile":
            for name in ("profiles", "yielding", "springs"):
                tables[name] = {
                    k: v for k, v in tables[name].items() if k not in ("member", "position")
                }
        return {name: table for name, table in tables.items() if table}

    def _when(self, snapshot: Snapshot) -> dict[str, Any]:
        names = ("stage", "time", self.displacement.column, self.measure().column)
        return {"step": snapshot.row} | {name: self[name][snapshot.row] for name in names}

    def _profiles(self) -> Iterator[dict[str, Any]]:
        for snapshot in self.history.snapshots:
            for span in self.mesh.spans:
                profile = member_profile(span, snapshot)
                if self.case.kind == "pile":
                    profile["rotation"] = 0 - profile["rotation"]  # as head_rotation counts
                yield self._when(snapshot) | {"member": span.member.label} | profile

    def _nodes(self) -> Iterator[dict[str, Any]]:
        names = [node.name for node in self.mesh.structure.nodes]
        for snapshot in self.history.snapshots:
            values = np.hstack([snapshot.displacement, snapshot.force])[: len(names)]
            keys = ("dx", "dy", "rotation", "fx", "fy", "moment")
            yield self._when(snapshot) | {"node": names} | dict(zip(keys, values.T, strict=True))

    def _event_row(self, event: yielding.Event) -> dict[str, Any]:
        return {
            "stage": self.history.passages[event.leg].plan.number,
            "time": self.event_time(event),
            "load": self.event_level(event),
            "displacement": event.displacement,
            "what": f"hinge {event.hinge}" if event.hinge else event.what,
            "member": event.place,
            "position": event.start,
            "depth": float(event.span.depths(event.start)) if event.span else np.nan,
        }

    def details(self) -> dict[str, Any]:
        ends = np.flatnonzero(np.diff(self["stage"], append=-1))
        return {
            "kind": self.case.kind,
            "title": self.case.title,
            "collapse_load": self.collapse_load,
            "collapse_measure": None if self.collapse_load is None else self._last[1].column,
            "long_term_collapse_load": self.long_term_collapse_load,
            "hinges": [self._event_row(event) for event in self.hinges],
            "elements": {span.member.label: span.elements for span in self.mesh.spans},
            "stages": [
                {name: values[end] for name, values in self.columns.items()} for end in ends
            ],
            "notes": self.notes,
            "input": self.case.to_table(),
        }

    def page(self) -> Page:
        from subloading.frames.page import frame_page

        return frame_page({"": self})


def stacked(parts: Iterable[Mapping[str, Any]]) -> dict[str, NDArray[Any]]:
    """One table from blocks of rows. A single value fills its block; what one lacks is empty."""
    blocks = [(part, max(map(np.size, part.values()))) for part in parts]
    return {
        name: np.concatenate([np.full(size, part.get(name, np.nan)) for part, size in blocks])
        for name in dict.fromkeys(name for part, _ in blocks for name in part)
    }


def tidy(column: NDArray[Any], row: SupportsIndex) -> Any:
    """A value for reading: what is only rounding is 0."""
    return column[row].item() * bool(abs(column[row]) > 1e-8 * np.abs(column).max()) + 0
