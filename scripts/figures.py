#!/usr/bin/python3
"""Redraws the pictures in docs/img. Needs `scripts/install.sh test plots` and `scripts/build.sh`.

Given the path of MovieLens's ratings.csv, it draws the picture of ranking, and otherwise the rest.
"""
import csv
import json
import random
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
BIN = ROOT / "build/release/bin"
IMAGES = ROOT / "docs/img"
COLOURS = {"auto": "C3", "sfdm2": "C0", "swfdm2": "C0", "fairflow": "C2", "fairgreedyflow": "C7"}


def run(*command: object, stdin: str = "") -> str:
    return subprocess.run(
        [str(word) for word in command], input=stdin, text=True, check=True, stdout=subprocess.PIPE
    ).stdout


def draw_summary() -> None:
    draw = random.Random(3)
    centres = [(draw.uniform(-14, 14), draw.uniform(-4, 4)) for _ in range(10)]
    groups = draw.choices(range(3), weights=(80, 15, 5), k=4000)
    points = [(draw.gauss(x, 1), draw.gauss(y, 1)) for x, y in draw.choices(centres, k=4000)]
    table = "g,x,y\n" + "".join(f"{g},{x},{y}\n" for g, (x, y) in zip(groups, points))
    summary = json.loads(
        run(
            BIN / "fairpick",
            "select",
            "-",
            "--group",
            "g",
            "--k",
            15,
            "--output",
            "json",
            stdin=table,
        )
    )
    chosen = [int(element["id"]) - 1 for element in summary["elements"]]

    figure, axes = plt.subplots(figsize=(8, 3.6), layout="constrained")
    axes.scatter(*zip(*points), c=[f"C{g}" for g in groups], s=5, alpha=0.35, linewidths=0)
    for group, share in enumerate((80, 15, 5)):
        axes.scatter(
            *zip(*(points[i] for i in chosen if groups[i] == group)),
            c=f"C{group}",
            s=110,
            edgecolors="black",
            label=f"{share}% of the points, 5 places",
        )
    axes.set_aspect("equal")
    axes.axis("off")
    figure.legend(loc="lower center", ncol=3, frameon=False)
    figure.savefig(IMAGES / "summary.png", dpi=110)


def draw_objectives() -> None:
    draw = random.Random(5)
    centres = [(-3, -1, 0.7), (2.5, 1.5, 0.9), (1, -2.5, 0.4), (0, 0, 2.2)]
    drawn = draw.choices(centres, weights=(5, 5, 3, 1), k=2000)
    points = [(draw.gauss(x, width), draw.gauss(y, width)) for x, y, width in drawn]
    table = "x,y\n" + "".join(f"{x},{y}\n" for x, y in points)
    figure, grid = plt.subplots(1, 3, figsize=(8.4, 3), layout="constrained")
    for axes, objective in zip(grid, ("apart", "spread", "cover")):
        flags = ("--k", 12, "--objective", objective, "--output", "json")
        summary = json.loads(run(BIN / "fairpick", "select", "-", *flags, stdin=table))
        chosen = [points[int(element["id"]) - 1] for element in summary["elements"]]
        axes.scatter(*zip(*points), c="C7", s=4, alpha=0.4, linewidths=0)
        axes.scatter(*zip(*chosen), c="C3", s=60, edgecolors="black")
        axes.set(title=objective, aspect="equal", xticks=[], yticks=[])
    figure.savefig(IMAGES / "objectives.png", dpi=100)


def draw_sweeps(name: str, flags: list[str], panels: list[tuple[str, str]]) -> None:
    """Each panel is a parameter to sweep and the column of results to draw against it."""
    sweeps = ",".join(dict(panels))
    rows = list(
        csv.DictReader(
            run(BIN / "fairpick-compare", "blobs", "--sweep", sweeps, "--runs", 1, *flags).split()
        )
    )
    figure, grid = plt.subplots(
        1, len(panels), figsize=(3 * len(panels), 2.8), layout="constrained"
    )
    for axes, (sweep, column) in zip(grid, panels):
        for algorithm, colour in COLOURS.items():
            line = [
                (float(row[sweep]), float(row[column]))
                for row in rows
                if (row["sweep"], row["algorithm"]) == (sweep, algorithm)
            ]
            if line and line[0][1] > 0:
                axes.plot(*zip(*line), "o-", color=colour, markersize=3, label=algorithm)
        axes.set(xlabel=sweep, ylabel=column, xscale="log" if sweep in ("n", "w") else "linear")
        if column == "diversity":
            axes.set_ylim(bottom=0)
        else:
            axes.set_yscale("log")
    grid[-1].legend(frameon=False, fontsize=8)
    figure.savefig(IMAGES / f"{name}.png", dpi=90, bbox_inches="tight")


def draw_ranking(ratings: str) -> None:
    table = run(ROOT / "tests/bench/ranking.py", ratings)
    print(table, end="")
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for method, colour in (("fairpick", "C3"), ("DPP", "C0"), ("MMR", "C7")):
        rows = [row for row in csv.DictReader(table.split()) if row["method"] == method]
        line = [(float(row["least_distance"]), float(row["ndcg"])) for row in rows]
        axes.plot(*zip(*line), "o-", color=colour, markersize=4, label=method)
        for row, point in zip(rows, line) if method == "fairpick" else ():
            axes.annotate(row["dial"], point, (3, 4), textcoords="offset points", color=colour)
    axes.set(xlabel="least cosine distance within a page", ylabel="nDCG@10")
    axes.margins(0.08)
    axes.legend(frameon=False)
    figure.savefig(IMAGES / "ranking.png", dpi=110)


def draw_exposure() -> None:
    shares = json.loads(run(ROOT / "tests/bench/exposure.py", "shares"))
    figure, axes = plt.subplots(figsize=(7, 3.2), layout="constrained")
    for name, colour in (("without targets", "C7"), ("with targets", "C3")):
        falling = sorted((max(100 * share, 1e-3) for share in shares[name]), reverse=True)
        axes.plot(range(1, len(falling) + 1), falling, color=colour, label=name)
    for name in ("floor", "cap"):
        axes.axhline(100 * shares[name], color="black", linewidth=0.6, linestyle=":")
        axes.annotate(
            name, (len(falling), 100 * shares[name]), (-24, 5), textcoords="offset points"
        )
    axes.set(xlabel="sellers, by falling share", ylabel="% of exposure", yscale="log")
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(IMAGES / "exposure.png", dpi=100)


def draw_the_rest() -> None:
    draw_summary()
    draw_objectives()
    draw_exposure()
    draw_sweeps(
        "insert-only",
        ["--algorithms", "auto,sfdm2,fairflow,fairgreedyflow"],
        [("k", "diversity"), ("m", "diversity"), ("epsilon", "diversity"), ("n", "kept")],
    )
    draw_sweeps(
        "window",
        ["--algorithms", "auto,swfdm2,fairflow"],
        [("w", "diversity"), ("w", "us_per_element"), ("w", "summary_ms"), ("w", "kept")],
    )


if __name__ == "__main__":
    draw_ranking(sys.argv[1]) if len(sys.argv) > 1 else draw_the_rest()
