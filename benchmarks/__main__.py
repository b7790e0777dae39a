"""Run every benchmark, and write the tables and the figure."""

import argparse
from itertools import chain
from pathlib import Path

from benchmarks import ratios, report, scaling


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("_build/bench"), help="default: %(default)s")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    measured, found = scaling.measure(), []
    for ratio in chain(
        ratios.rosenbrock(),
        ratios.overheads(),
        scaling.growth(measured),
        ratios.two_processes(),
        ratios.importing(),
    ):
        found.append(ratio)
        print(report.row(ratio), flush=True)
    (out / "results.md").write_text(report.markdown(found, measured, ratios.source_study()), encoding="utf-8")
    report.figure(measured).savefig(out / "scaling.png", dpi=100)
    print(f"Wrote results.md and scaling.png to {out}")


if __name__ == "__main__":
    main()
