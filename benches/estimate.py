"""Draws the estimated error against the true one, from the rows that score.py wrote.

python benches/estimate.py SCORES.csv PICTURE.svg
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt

LOWEST = 1e-9


def main() -> None:
    rows = [row for row in csv.reader(Path(sys.argv[1]).read_text().splitlines()) if int(row[7])]
    runs = [
        (
            row[0],
            row[2] == "True",
            row[3] == "converged",
            max(float(row[4]), LOWEST),
            max(float(row[6]), LOWEST),
        )
        for row in rows
    ]
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "0"})
    figure, axes = plt.subplots(figsize=(5.6, 5.2), layout="constrained")
    axes.fill_between(
        [LOWEST, 2],
        [LOWEST / 5, 0.4],
        [10 * LOWEST, 20],
        color="#e4e7eb",
        label="from 5 times under to 10 times over",
    )
    for tenth, converged, colour, marker, label in [
        (False, True, "#0072b2", "o", "full run"),
        (True, True, "#009e73", "^", "a tenth of the steps"),
        (None, False, "#d55e00", "x", "not converged"),
    ]:
        own = [run for run in runs if run[2] == converged and tenth in (None, run[1])]
        axes.scatter(
            [run[3] for run in own], [run[4] for run in own], 18, colour, marker=marker, label=label
        )
    axes.set(xscale="log", yscale="log", xlim=(LOWEST / 2, 2), ylim=(LOWEST / 2, 2))
    axes.set(xlabel="true error", ylabel="estimated error")
    axes.legend(loc="lower right", frameon=False)
    figure.savefig(sys.argv[2], metadata={"Date": None})
    under = max((run for run in runs if run[2]), key=lambda run: run[3] / run[4])
    over = [run[0] for run in runs if run[4] > 10 * run[3]]
    ratio = under[3] / under[4]
    print(f"{len(runs)} runs; the worst converged is {under[0]}, {ratio:.1f} times its estimate")
    print(f"{len(over)} estimates are over 10 times the error: {', '.join(over)}")


if __name__ == "__main__":
    main()
