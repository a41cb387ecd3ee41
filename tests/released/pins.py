"""Runs a pinned case, and compares its result with the pin.

A case is a file in `cases`: a command line, and the JSON that it printed for the data in `demo`.
When a change corrects a number, pin that case again, and say in the commit why the new number is right:

    python -m tests.released.pins plan-budget

To add a case, write a file that holds only its "command", and pin it in the same way.
"""

import contextlib
import json
import math
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from click.testing import CliRunner

from zipplan.cli import main

HERE = Path(__file__).parent
CASES = HERE / "cases"

# Stands for a value that is free to change: wording, or the time of the run.
ANY = "*"
_FREE_FIELDS = {"note", "reason", "source", "meaning", "loaded_at"}
_MOST_WORDS_IN_A_TERM = 4

_RELATIVE = 1e-9
# A difference of two numbers near 1 is rounding noise below this.
_ABSOLUTE = 1e-13
# The first release itself differs by this much between processors. The place of a smooth optimum is found to
# the root of the rounding error, and a CUSUM is summed in single precision.
_SEARCHING, _OF_A_SEARCH, _OF_A_CUSUM = ("policy", "states", "fit", "report"), 1e-6, 1e-4


def run(command, folder):
    """The JSON that a command line prints in a folder."""
    with contextlib.chdir(folder):
        arguments = ["--db", "zipplan.db", *shlex.split(command), "--format", "json"]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def build_demo(folder):
    shutil.copytree(HERE / "demo", folder, dirs_exist_ok=True)
    for kind in ("items", "sites", "bom", "fleet", "usage", "failures", "stock"):
        run(f"load {kind} {kind}.csv", folder)
    return folder


def read_case(name):
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def run_case(case, demo, folder):
    """Runs the commands of "before", and then the case's own, in a copy of the demo."""
    shutil.copytree(demo, folder, dirs_exist_ok=True)
    for command in case.get("before", ()):
        run(command, folder)
    return run(case["command"], folder)


def pin_of(value, field="", names_only=False):
    """A result as it is kept: floats rounded, wording left free, and a list of records as a table."""
    if isinstance(value, dict):
        return {name: pin_of(each, name, names_only) for name, each in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        rows = [] if names_only else [list(pin_of(row).values()) for row in value]
        return {"columns": list(value[0]), "values": rows}
    if names_only or field in ("headline", "warnings"):
        return ANY
    if isinstance(value, list):
        return [pin_of(each, field) for each in value]
    if isinstance(value, str) and (field in _FREE_FIELDS or len(value.split()) > _MOST_WORDS_IN_A_TERM):
        return ANY
    return float(f"{value:.11g}") if isinstance(value, float) else value


def changes_of(case, result):
    searched = case["command"].startswith(_SEARCHING)
    return differences(
        case["result"], result, case.get("growing", ()), "", _OF_A_SEARCH if searched else _RELATIVE
    )


def differences(pinned, found, growing=(), path="", relative=_RELATIVE):
    """What `found` has lost or changed. It may have more fields, and a table in `growing` more rows."""
    if pinned == ANY:
        return
    if isinstance(pinned, dict) and pinned.keys() == {"columns", "values"} and isinstance(found, list):
        yield from _table_differences(pinned, found, path.rpartition(".")[2] in growing, path, relative)
    elif isinstance(pinned, dict) and isinstance(found, dict):
        for name, value in pinned.items():
            if name in found:
                yield from differences(value, found[name], growing, f"{path}.{name}", relative)
            else:
                yield f"{path}.{name} is gone"
    elif isinstance(pinned, list) and isinstance(found, list) and len(pinned) == len(found):
        for index, pair in enumerate(zip(pinned, found, strict=True)):
            yield from differences(*pair, growing, f"{path}[{index}]", relative)
    elif not _same(pinned, found, relative, _OF_A_CUSUM if path.endswith("cusum") else _ABSOLUTE):
        yield f"{path} was {pinned!r}, and is {found!r}"


def _table_differences(pinned, found, may_grow, path, relative):
    rows = [dict(zip(pinned["columns"], row, strict=True)) for row in pinned["values"]]
    if gone := [name for name in pinned["columns"] if not found or name not in found[0]]:
        yield f"{path} has lost the columns {gone}"
    elif may_grow:
        for row in rows:
            if all(any(differences(row, other, relative=relative)) for other in found):
                yield f"{path} has lost the row {row}"
    elif len(rows) == len(found):
        yield from differences(rows, found, (), path, relative)
    elif rows:
        yield f"{path} had {len(rows)} rows, and has {len(found)}"


def _same(pinned, found, relative, absolute):
    if {type(pinned), type(found)} in ({float}, {float, int}):
        return math.isclose(pinned, found, rel_tol=relative, abs_tol=absolute)
    return type(pinned) is type(found) and pinned == found


def as_text(value, indent=""):
    """JSON with a line for each field and each row, so that a change shows well in a diff."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{json.dumps(name)}: {as_text(each, inner)}" for name, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + ",\n".join(inner + as_text(row) for row in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def write_case(name, case, result):
    pin = pin_of(result, names_only=case.get("names_only", False))
    (CASES / f"{name}.json").write_text(as_text(case | {"result": pin}) + "\n", encoding="utf-8")


def pin_again(name):
    case = read_case(name)
    with tempfile.TemporaryDirectory() as scratch:
        result = run_case(case, build_demo(Path(scratch, "demo")), Path(scratch, "case"))
    changes = list(differences(case.get("result", ANY), result, case.get("growing", ())))
    print("\n".join(changes) or "No pinned value has changed.")
    if any(" is gone" in change or " has lost the columns " in change for change in changes):
        sys.exit("Not pinned: a number may be corrected, but a released field must stay.")
    write_case(name, case, result)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (CASES / f"{sys.argv[1]}.json").exists():
        sys.exit(f"Name one case: {', '.join(sorted(path.stem for path in CASES.glob('*.json')))}")
    pin_again(sys.argv[1])
