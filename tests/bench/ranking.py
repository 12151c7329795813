#!/usr/bin/python3
"""Ranks real users' candidates with fairpick, MMR and DPP, and prints a CSV row per setting.

Usage: ranking.py RATINGS.csv    (MovieLens's layout: a header, then user, item and rating)
"""
import functools
import sys
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.dont_write_bytecode = True
sys.path[:0] = [str(TESTS / "e2e"), str(TESTS / "reference")]
import rerankers  # noqa: E402
from harness import Server, fairpick  # noqa: E402

K = 10
CANDIDATES = 200
FACTORS = 32
SPLITS = 3
DISCOUNTS = 1 / np.log2(2 + np.arange(K))


def requests(liked, seed):
    """Hides a fifth of the likes, and yields each user's candidates: vectors, scores and hits."""
    hidden = liked & (np.random.default_rng(seed).random(liked.shape) < 0.2)
    known = (liked & ~hidden).astype(float)
    items = np.linalg.svd(known, full_matrices=False)[2][:FACTORS].T
    scores = known @ items @ items.T
    scores[known > 0] = scores[:, ~known.any(axis=0)] = -np.inf
    for user in np.flatnonzero(hidden.any(axis=1) & (known.sum(axis=1) >= 5)):
        rows = np.sort(np.argsort(-scores[user])[:CANDIDATES])
        units = items[rows] / np.linalg.norm(items[rows], axis=1, keepdims=True)
        ideal = DISCOUNTS[: hidden[user].sum()].sum()
        yield units, scores[user, rows], hidden[user, rows] / ideal


def judge(rank, dial, cases):
    """The means of nDCG, and of the least and the mean cosine distance within a page."""
    marks = []
    for units, scores, hits in cases:
        page = rank(units, scores, K, dial)
        distances = 1 - (units[page] @ units[page].T)[np.tril_indices(K, -1)]
        marks.append((hits[page] @ DISCOUNTS, distances.min(), distances.mean()))
    return np.mean(marks, axis=0)


def main(path):
    ratings = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2))
    users, items = (np.unique(c, return_inverse=True)[1] for c in ratings[ratings[:, 2] >= 4, :2].T)
    liked = np.zeros((users.max() + 1, items.max() + 1), bool)
    liked[users, items] = True
    cases = [case for seed in range(SPLITS) for case in requests(liked, seed)]

    server = Server(["--memory"], None, None)
    try:
        client = fairpick.Client(server.address)

        def select(units, scores, k, share, objective="apart"):
            options = dict(k=k, relevance_share=share, objective=objective)
            return list(
                map(int, client.select(units, scores=scores, metric="angular", **options).ids)
            )

        print("method,dial,ndcg,least_distance,mean_distance")
        for name, rank, dials in [
            ("fairpick", select, (1, 0.97, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5)),
            (
                "spread",
                functools.partial(select, objective="spread"),
                (0.97, 0.95, 0.9, 0.85, 0.8, 0.7),
            ),
            ("MMR", rerankers.mmr, (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
            ("DPP", rerankers.dpp, (0, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95)),
        ]:
            for dial in dials:
                print(name, dial, *(f"{mark:.4f}" for mark in judge(rank, dial, cases)), sep=",")
    finally:
        server.stop()


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
