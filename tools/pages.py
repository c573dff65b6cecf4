"""Does what a page of the manual tells its reader to do, block by block, in one folder.

| Fenced block                   | What happens                                           |
|--------------------------------|--------------------------------------------------------|
| `sh`, `python`                 | It is run                                              |
| first line is a file's name    | It is saved under that name, which a later block uses  |
| any other `toml`               | It is given to `subloading run`                        |
| `text`                         | Its lines must be among those that were last printed   |
"""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FILE_NAME = re.compile(r"(?:#|/\*) ([\w-]+\.\w+)(?: \*/)?\n")
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_SHOWN_WITHIN = 0.01  # a fit's last digits depend on the processor


class Block(NamedTuple):
    language: str
    code: str


def blocks(page: Path) -> list[Block]:
    return [Block(*found) for found in _FENCE.findall(page.read_text(encoding="utf-8"))]


def prose(page: Path) -> str:
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def alike(shown: str, printed: str) -> bool:
    """The same words, and nearly the same numbers."""
    ours, theirs = (_NUMBER.split("".join(line.split(" "))) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=_SHOWN_WITHIN)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def follow(steps: Iterable[Block], folder: Path, shell: Callable[[str], str]) -> None:
    """`shell` runs a script in `folder`, raises if that fails, and returns what it printed."""
    printed = ""
    unused: set[str] = set()
    for language, code in steps:
        unused = {name for name in unused if name not in code}
        if named := _FILE_NAME.match(code):
            (folder / named[1]).write_text(code, encoding="utf-8")
            unused.add(named[1])
        elif language == "sh":
            printed = shell(code)
        elif language in ("python", "toml"):
            name = "block.py" if language == "python" else "block.toml"
            (folder / name).write_text(code, encoding="utf-8")
            printed = shell(
                f"{'python -W error' if language == 'python' else 'subloading run'} {name}"
            )
        elif language == "text":
            for shown in code.splitlines():
                if not any(alike(shown, line) for line in printed.splitlines()):
                    raise RuntimeError(f"the page shows\n{shown}\nbut the output was\n{printed}")
        else:
            raise RuntimeError(f"there is no way to run this {language} block:\n{code}")
    if unused:
        raise RuntimeError(f"no block uses {', '.join(unused)}")
