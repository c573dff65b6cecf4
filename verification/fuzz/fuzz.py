"""Fuzzes one parser with atheris: python fuzz.py table|driver SECONDS

The first input with each kind of fault is written to build/fuzz/TARGET/faults, and the search goes
on; a hang ends it. Once a fault is mended, copy its input to found/TARGET, where the tests run it.
"""

import random
import re
import sys
import traceback
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["subloading"]):
    import targets

HERE = Path(__file__).resolve().parent
_NUMBER = re.compile(rb"(?<![\w.])-?\d[\d.]*(?:e-?\d+)?")
_NUMBERS = [b"", *b"0 1 -1 2 100 -100 0.5 1e-9 1e-320 1e14 1e160 1e308 -1e308 nan inf -".split()]


def mutated(data: bytes, most: int, seed: int) -> bytes:
    """Changes to whole numbers and lines reach further than those to bytes, so both are made."""
    dice = random.Random(seed)
    if (kind := dice.random()) < 0.4:
        return bytes(atheris.Mutate(data, most))
    if kind < 0.8:
        share, words = dice.choice([0.02, 0.05, 0.2]), dice.sample(_NUMBERS, 2)
        data = _NUMBER.sub(lambda m: dice.choice(words) if dice.random() < share else m[0], data)
    else:
        lines = data.split(b"\n")
        lines[(at := dice.randrange(len(lines))) : at + dice.randrange(3)] = dice.choices(
            lines, k=dice.randrange(2)
        )
        data = b"\n".join(lines)
    return data[:most]


def main(target: str, seconds: str) -> None:
    work = HERE.parents[1] / "build" / "fuzz" / target
    corpus, faults, scratch = work / "corpus", work / "faults", work / "scratch"
    for folder in (corpus, faults, scratch):
        folder.mkdir(parents=True, exist_ok=True)
    for fault in faults.iterdir():
        fault.unlink()

    def attempt(data: bytes) -> None:
        try:
            targets.attempt(target, data, scratch)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f for f in frames if {"subloading", "fuzz"} & set(Path(f.filename).parts[-3:])]
            kind = f"{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            if not (faults / kind).exists():
                (faults / kind).write_bytes(data)
                print(f"FAULT {kind}: {error}", file=sys.stderr)

    inputs = [corpus, *HERE.glob(f"*/{target}")]
    options = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=3000", "-verbosity=0"]
    options += [
        f"-dict={HERE / 'words.txt'}",
        f"-artifact_prefix={faults}/",
        "-print_final_stats=1",
    ]
    atheris.Setup([sys.argv[0], *options, *map(str, inputs)], attempt, custom_mutator=mutated)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
