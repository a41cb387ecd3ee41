"""Times a whole process or a call, and sets two timings side by side."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

REPEATS = 3

# A child's peak memory starts from its parent's, so a small go-between starts the process to be measured.
_GO_BETWEEN = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    megabytes: float | None = None


def python(
    *arguments: object,
    before: Callable[[], object] = lambda: None,
    repeats: int = REPEATS,
    processor: bool = False,
) -> Timing:
    """The best of several runs of a fresh interpreter, by the clock or `processor` time, and its memory."""

    def once() -> Timing:
        before()
        command = [sys.executable, "-c", _GO_BETWEEN, sys.executable, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        elapsed, used, peak = map(float, done.stdout.split())
        return Timing(used if processor else elapsed, peak / (1024**2 if sys.platform == "darwin" else 1024))

    return min(once() for _ in range(repeats))


def call(work: Callable[[], object], repeats: int = REPEATS) -> Timing:
    def once() -> Timing:
        start = time.perf_counter()
        work()
        return Timing(time.perf_counter() - start)

    return min(once() for _ in range(repeats))


def report(
    work: str, ours: Timing, baseline: Timing, most: float | None, megabytes: float | None = None
) -> None:
    """Prints a row of a Markdown table. `most` is the target for our time over the baseline's."""
    ratio = ours.seconds / baseline.seconds
    met = (most is None or ratio <= most) and (megabytes is None or (ours.megabytes or 0) <= megabytes)
    memory = f"{ours.megabytes:,.0f} MB" if ours.megabytes else ""
    verdict = "" if most is None else f"{_times(most)}, {'met' if met else 'MISSED'}"
    cells = (work, f"{ours.seconds:.3g} s", memory, f"{baseline.seconds:.3g} s", _times(ratio), verdict)
    print(f"| {' | '.join(cells)} |", flush=True)


def _times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio >= 0.2 else f"1/{1 / ratio:,.0f}"
