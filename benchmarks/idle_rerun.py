"""How long a run takes when nothing has changed: python benchmarks/idle_rerun.py STUDY"""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

REPEATS = 3


def timed_run(study: str) -> tuple[float, float, str]:
    command = [str(Path(sys.executable).with_name("smoltflow")), "run", study]
    started, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used, said


if __name__ == "__main__":
    timed_run(sys.argv[1])  # brings the study up to date
    walls, cpus, messages = zip(*(timed_run(sys.argv[1]) for _ in range(REPEATS)), strict=True)
    if not all("Nothing to be done" in said for said in messages):
        sys.exit("A rerun was not idle.")
    wall, cpu = statistics.median(walls), statistics.median(cpus)
    print(f"Idle rerun, median of {REPEATS}: {wall:.1f} s, {cpu:.1f} CPU s")
