"""What is said in words of a pile, a frame or a spring that was run."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from subloading.frames.history import Snapshot
from subloading.frames.profiles import member_profile
from subloading.frames.solver import End
from subloading.frames.springs import soil_surface

if TYPE_CHECKING:
    from subloading.frames.result import Result


def warnings(run: "Result") -> list[str]:
    passage, measure, reached = run.ending
    stage = f"Stage {passage.plan.number}" if passage.plan.number else "The pile's axial_load"
    at = f"a {measure.words} of {measure.of(reached)}".replace("a axial", "an axial")
    if passage.end == End.COLLAPSED and not passage.plan.stage.collapse:
        asked = passage.move.targets[run.driven(passage)]
        return [
            f"{stage} asks for {measure.of(asked)}, which is beyond collapse. "
            f"The {run.case.kind} collapses at {at}, and the results end there."
        ]
    if passage.end == End.UNBOUNDED:
        return [f"{stage}: no collapse was found up to {at}; displacements grew without bound."]
    if passage.end == End.STALLED:
        return [f"{stage}: no equilibrium was found beyond {at}. This is not a collapse load."]
    return []


def notes(run: "Result") -> list[str]:
    return [*_creep_notes(run), *_accuracy_notes(run), *_input_notes(run), *_file_notes(run)]


def _creep_notes(run: "Result") -> Iterator[str]:
    if run.long_term and (limit := run.long_term_collapse_load) is not None:
        passage, measure, _ = run.long_term.ending
        yield (
            f"Stage {passage.plan.number} passes the long-term collapse {measure.words} of "
            f"{measure.of(limit)}: while that load acts, creep runs away and never ends."
        )
    if run.history.viscous and not run["time"].any():
        yield "No stage has a time or a hold, so the dashpots do not move."


def _accuracy_notes(run: "Result") -> Iterator[str]:
    for span in run.mesh.spans:
        if span.length / span.elements > span.bending_length / 5:
            better = int(np.ceil(10 * span.length / span.bending_length))
            yield (
                f"With {span.elements} elements, {span.member.label} is coarse for its soil, "
                f"and may be off by 1% or more; use {better} or more."
            )
    share = max((_second_order_share(run, each) for each in run.history.snapshots), default=0.0)
    if share > 0.05:
        yield (
            "The analysis is of first order. The moment of the axial force about the "
            f"deflection (P-delta) is left out; it reaches {share:.0%} of the largest moment."
        )


def _input_notes(run: "Result") -> Iterator[str]:
    layers = run.mesh.structure.layers
    if (surface := soil_surface(layers)) and any(isinstance(x.p_ult, str) for x in layers):
        yield (
            f"The layers above {surface:g} m have no support and no unit_weight, so p_ult takes "
            "the surface of the soil to be there."
        )
    if run.case.kind != "pile":
        return
    length = sum(span.length for span in run.mesh.spans)
    if (diameter := run.mesh.spans[0].member.diameter or 0) > length:
        yield f"The pile is {diameter:g} m wide, which is more than its length. Is that in m?"
    moved = np.abs(run[run.displacement.column]).max()
    if moved > length / (10 if run.collapse_load is None else 1):
        yield (
            f"The head moves {moved:.3g} m, which is too far for a theory of small displacements. "
            "Are all lengths in m?"
        )


def _second_order_share(run: "Result", snapshot: Snapshot) -> float:
    profiles = [member_profile(span, snapshot) for span in run.mesh.spans]
    sway = [max(p["axial_force"].max(), 0) * np.ptp(p["deflection"]) for p in profiles]
    moment = max((np.abs(p["moment"]).max() for p in profiles), default=0.0)
    least = 1e-6 * run.history.solver.progress.force_scale * run.mesh.assembly.extent
    return float(max(sway) / moment) if moment > least else 0.0


def _file_notes(run: "Result") -> Iterator[str]:
    structure = run.mesh.structure
    for spring in structure.springs():
        yield from spring.curve.notes if spring.curve else ()
    if structure.ground:
        yield from structure.ground.profile.notes


def findings(run: "Result") -> list[str]:
    _, measure, _ = run.ending
    moved, load = (tidy(run[each.column], -1) for each in (run.displacement, run.measure()))
    lines = [
        f"At the end: {run.measure().words} {run.measure().of(load)}, "
        f"{run.displacement.words} {run.displacement.of(moved)}."
    ]
    if run.collapse_load is not None:
        lines.append(f"Collapse {measure.words}: {measure.of(run.collapse_load)}.")
    return lines


def tidy(column: NDArray[Any], row: SupportsIndex) -> Any:
    """A value for reading: what is only rounding is 0."""
    return column[row].item() * bool(abs(column[row]) > 1e-8 * np.abs(column).max()) + 0
