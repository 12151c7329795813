#!/usr/bin/python3
"""Measures steady summaries and training sets on Fashion-MNIST, and prints one JSON object.

Needs scripts/test.sh to have run. docs/quality.md explains it.
"""
import json
import sys
from pathlib import Path

import numpy as np
from images import DIMENSION, fashion, read
from scipy.cluster.vq import kmeans2, vq

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import CommandTest, fairpick  # noqa: E402

WINDOW, BATCH, BATCHES = 5_000, 25, 400
PICKS_PER_CLASS = 10


def steadiness(client):
    """How many of 20 elements change with each batch, and what keeping them costs in diversity."""
    vectors = fashion(WINDOW + BATCH * BATCHES)
    client.create_stream("window", dimension=DIMENSION, k=20, window=WINDOW, keep="all")
    client.push("window", range(WINDOW), vectors[:WINDOW])
    fresh = [client.summary("window")]
    steady = fresh.copy()
    for ids in np.arange(WINDOW, len(vectors)).reshape(-1, BATCH):
        client.push("window", ids, vectors[ids])
        fresh.append(client.summary("window"))
        steady.append(client.summary("window", previous=steady[-1].ids))

    def changes(pages):
        return np.mean([len({*new.ids} - {*old.ids}) for old, new in zip(pages, pages[1:])])

    return {
        "fresh_changes": changes(fresh),
        "steady_changes": changes(steady),
        "steady_diversity": np.mean([a.diversity / b.diversity for a, b in zip(steady, fresh)]),
    }


def training_sets(client):
    """The accuracy of a nearest-neighbour classifier that knows only the picks."""
    images, labels = read("train")
    tests, truths = read("t10k")
    pixels, tests = (each.reshape(len(each), -1).astype("f4") for each in (images, tests))
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    random = np.random.default_rng(0)

    def accuracy(picks):
        return np.mean(labels[picks][vq(tests, pixels[picks])[0]] == truths)

    def at_random():
        return np.concatenate([random.choice(rows, PICKS_PER_CLASS, False) for rows in classes])

    def nearest_to_means(rows):
        means = kmeans2(pixels[rows], PICKS_PER_CLASS, 30, minit="++", seed=0)[0]
        return rows[vq(means, pixels[rows])[0]]

    def selected(objective):
        return np.array(client.summary("images", objective=objective).ids, int)

    k = PICKS_PER_CLASS * len(classes)
    client.create_stream("images", dimension=pixels.shape[1], k=k, keep="all")
    client.push("images", range(len(pixels)), pixels, labels)
    return {
        **{name: accuracy(selected(name)) for name in ("apart", "spread", "cover")},
        "k-means": accuracy(np.concatenate([nearest_to_means(rows) for rows in classes])),
        "random": np.mean([accuracy(at_random()) for _ in range(10)]),
    }


if __name__ == "__main__":
    bench = CommandTest()
    bench.setUp()
    try:
        with fairpick.Client(bench.start_server("--memory").address, timeout=300) as client:
            print(json.dumps({**steadiness(client), "accuracy": training_sets(client)}, indent=2))
    finally:
        bench.doCleanups()
