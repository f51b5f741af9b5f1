"""A whole study on 2 cores, from nothing and then with nothing changed: python benchmarks/study.py STUDY

It runs on a copy. Memory is the most that all its processes held at once.
"""

import resource
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil


def held_mb(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total / 2**20


def timed_run(study: Path) -> str:
    command = [str(Path(sys.executable).with_name("smoltflow")), "run", str(study), "--cores", "2"]
    started, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    peak = 0.0
    with tempfile.TemporaryFile("w+") as said, psutil.Popen(command, stderr=said) as process:
        while process.poll() is None:
            peak = max(peak, held_mb(process))
            time.sleep(0.1)
        if process.returncode:
            said.seek(0)
            sys.exit(said.read())
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    return f"{time.perf_counter() - started:.1f} s, {cpu:.1f} CPU s, {peak:.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in ("config", "resources"):
            source, generated = Path(sys.argv[1], part), shutil.ignore_patterns("simulated")
            shutil.copytree(source, Path(folder, part), ignore=generated)
        print(f"{sys.argv[1]}: first run {timed_run(Path(folder))}; idle rerun {timed_run(Path(folder))}")
