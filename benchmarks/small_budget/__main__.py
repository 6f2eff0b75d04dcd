"""Runs the small-budget benchmark and prints its tables as Markdown. Finished runs are cached."""

import argparse
import shutil
from pathlib import Path

from benchmarks.small_budget import runs, tables

FIRST_SEED = 101  # lower seeds are for tuning


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.small_budget", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables.SECTIONS, default=tables.SECTIONS)
    parser.add_argument("--seeds", type=int, default=7, help="runs of each case")
    parser.add_argument("--fresh", action="store_true", help="empty the cache first")
    parser.add_argument("--curves", type=Path, metavar="PNG", help="draw score against evaluations")
    args = parser.parse_args()
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    if args.fresh:
        shutil.rmtree(runs.CACHE, ignore_errors=True)
    seeds = range(FIRST_SEED, FIRST_SEED + args.seeds)
    for section in args.only:
        print(f"\n## {section}\n")
        for i, row in enumerate(tables.SECTIONS[section](seeds)):
            cells = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row]
            print("|", " | ".join(cells), "|" + ("\n|" + "---|" * len(row)) * (i == 0), flush=True)
    if args.curves:
        from benchmarks.small_budget import curves  # it needs matplotlib

        curves.draw(args.curves, seeds)


if __name__ == "__main__":
    main()
