"""How the time and memory of whole commands grow when their input is ten times as large."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench_command_line import cost
from harness import Row

_NOTE = (
    "Scaling: CPU time and peak memory of the whole command, with its report, at a size and at ten "
    "times it. The ratios are of what each needs beyond the smallest input, so 10 is in proportion."
)
_LEAST_MEGABYTES = 3  # a smaller rise is within the noise
_CLAY = 'material.preset = "fujinomori-clay"\ninitial = {p = 100, ocr = 1}\n'
_SHEAR = '[stage]\ntest = "triaxial"\naxial_strain = 0.2\n'

Command = list[str | Path]


def _steps(file: Path, size: int) -> Command:
    file.write_text(f"{_CLAY}{_SHEAR}steps = {size}")
    return ["run", file]


def _cycles(file: Path, size: int) -> Command:
    file.write_text(f'{_CLAY}[stage]\ntest = "cyclic"\nstress_amplitude = 20\ncycles = {size}')
    return ["run", file]


def _elements(file: Path, size: int) -> Command:
    file.write_text(
        f"pile = {{length = 14, EI = 2e5, plastic_moment = 420, elements = {size}}}\n"
        'layer = {top = 0, bottom = 14, spring = "bilinear", k = 6e4, p_ult = 130}\n'
        "stage.push = 0.5"
    )
    return ["run", file]


def _file_rows(file: Path, size: int) -> Command:
    strain = np.linspace(0, 20, size)
    q = 300 * strain / (1 + strain)
    table = np.column_stack([strain, strain / 10, q, 100 + q / 3])
    names = "eps1 [%],epsv [%],q [kPa],p [kPa]"
    np.savetxt(file.with_suffix(".csv"), table, "%.6f", ",", header=names, comments="")
    return ["inspect", file.with_suffix(".csv")]


def _sweep(file: Path, size: int) -> Command:
    _steps(file.with_name("swept.toml"), 100)
    file.write_text(f'case = "swept.toml"\nvary.initial.p = {{range = [50, 400], count = {size}}}')
    return ["sweep", file]


_WORKS: list[tuple[str, Callable[[Path, int], Command], int, int]] = [
    ("steps", _steps, 10, 30_000),
    ("cycles", _cycles, 1, 300),
    ("elements", _elements, 20, 2_000),
    ("rows of a file", _file_rows, 10, 100_000),
    ("runs of a sweep", _sweep, 3, 300),
]


def rows() -> list[Row]:
    found = []
    for what, write, least, size in _WORKS:
        with tempfile.TemporaryDirectory() as folder:
            base, usual, large = (
                cost(*write(Path(folder, "case.toml"), count), rounds=rounds)
                for count, rounds in ((least, 3), (size, 3), (10 * size, 1))
            )
        figures = "; ".join(f"{c.cpu:.1f} s, {c.megabytes:.0f} MB" for c in (usual, large))
        ratios = f"time {(large.cpu - base.cpu) / (usual.cpu - base.cpu):.1f}"
        if (rise := usual.megabytes - base.megabytes) > _LEAST_MEGABYTES:
            ratios += f", memory {(large.megabytes - base.megabytes) / rise:.1f}"
        work = f"{size:,} and {10 * size:,} {what}"
        found.append(Row(work, f"{figures} ({ratios})", "", "", "", "", _NOTE))
    return found
