"""Shows that `subloading verify` finds small errors: mutate.py [MODEL...]

Each mutant of mutants.toml changes one place in the single Fortran file, which is then compiled and
verified. A mutant counts as found only if a case other than a regression fails.
"""

import os
import subprocess
import sys
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from subloading.commands.check import EXIT_FAULTS
from subloading.hosts.package import single_source


@dataclass(frozen=True)
class Mutant:
    """Replaces `old` with `new` in `file`, where it must occur exactly once."""

    model: str
    error: str
    file: str
    old: str
    new: str

    def planted_in(self, source: str) -> str:
        mark = "\n! ---- "  # as fortran/join_sources.py writes it
        parts = source.split(mark)
        places = [i for i, part in enumerate(parts) if part.startswith(f"{self.file}\n")]
        if (count := sum(parts[i].count(self.old) for i in places)) != 1:
            raise LookupError(
                f"{self.file} has {self.old!r} {count} times; mend this mutant in mutants.toml"
            )
        parts[places[0]] = parts[places[0]].replace(self.old, self.new)
        return mark.join(parts)


def mutants() -> list[Mutant]:
    text = Path(__file__).with_name("mutants.toml").read_text(encoding="utf-8")
    return [Mutant(**table) for table in tomllib.loads(text)["mutant"]]


def build(source: str, folder: Path, optimisation: str = "-O2") -> Path:
    (folder / "subloading.f").write_text(source)
    options = ["-ffree-form", "-ffree-line-length-none", optimisation, "-shared", "-fPIC"]
    command = [os.environ.get("FC", "gfortran"), *options, "subloading.f", "-o", "built.so"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "built.so"


def failures(source: str) -> Counter[str]:
    """How many cases of each kind fail on a build of `source`."""
    with TemporaryDirectory() as name:
        command = [sys.executable, "-m", "subloading", "verify", "--out", name, "--library"]
        done = subprocess.run([*command, build(source, Path(name))], capture_output=True, text=True)
        if done.returncode not in (0, EXIT_FAULTS):
            raise RuntimeError(done.stderr)
        cases = ElementTree.parse(Path(name, "junit.xml")).iter("testcase")
    failed = [c for c in cases if c.find("failure") is not None or c.find("error") is not None]
    if bool(failed) != bool(done.returncode):
        raise RuntimeError(f"{len(failed)} cases failed, but the exit code is {done.returncode}")
    return Counter(case.attrib["classname"].removeprefix("subloading.") for case in failed)


def main(models: list[str]) -> int:
    source = single_source().decode()
    if unknown := set(models) - {mutant.model for mutant in mutants()}:
        sys.exit(f"There is no mutant of {', '.join(sorted(unknown))}.")
    chosen = {m: m.planted_in(source) for m in mutants() if not models or m.model in models}
    if failures(source):
        sys.exit("The unchanged source fails, so a mutant would show nothing.")
    print("The unchanged source passes.\n")
    print("| Model | Error | Failed cases | Failed regressions |\n|---|---|---|---|", flush=True)
    missed = 0
    for mutant, changed in chosen.items():
        failed = failures(changed)
        regressions = failed.pop("regression", 0)
        missed += not failed
        found = failed.total() or "NONE"
        print(f"| `{mutant.model}` | {mutant.error} | {found} | {regressions} |", flush=True)
    print(f"\n{len(chosen) - missed} of {len(chosen)} errors were found.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
