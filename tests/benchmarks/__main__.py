"""Run the benchmarks named on the command line, or all, and print them as Markdown."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path


def describe(measurement):
    if measurement is None:
        return ""
    memory = f", {measurement.megabytes:.0f} MB" if measurement.megabytes else ""
    return f"{measurement.seconds:.3g} s{memory}"


def main(topics):
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    known = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
    if set(topics) - set(known):
        sys.exit(f"choose from: {', '.join(known)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for topic in topics or known:
        print(f"\n## {topic}\n\n| Work | maintlib | Peer | Outcome | Target |\n" + "|---" * 5 + "|")
        for row in import_module(f"tests.benchmarks.bench_{topic}").rows():
            verdict = {True: ": met", False: ": **missed**", None: ""}[row.met]
            cells = row.work, describe(row.ours), describe(row.peer), row.outcome
            print("|", " | ".join([*cells, row.target + verdict]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
