#!/usr/bin/python3
"""Measures exposure targets and users' histories on real vectors, and prints one JSON object.

Usage: tests/bench/exposure.py shares | costs [USERS]
Needs scripts/test.sh to have run. docs/exposure.md and docs/performance.md explain it.
"""
import json
import sys
from pathlib import Path

import numpy as np
from images import DIMENSION, fashion

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import CommandTest, fairpick  # noqa: E402

K = 10
PLACES = np.arange(1, K + 1)
WEIGHTS = 1 / np.log2(1 + PLACES)


class Market(CommandTest):
    def prepare(self, items, sellers):
        """A few sellers are large, and theirs are the items with the best scores."""
        self.random = np.random.default_rng(1)
        self.vectors, self.queries = np.split(fashion(items + 1_000), [items])
        sizes = np.arange(1, sellers + 1) ** -0.8
        drawn = self.random.choice(sellers, items - sellers, p=sizes / sizes.sum())
        self.sellers = np.concatenate([np.arange(sellers), drawn])
        self.server = self.start_server("--memory")
        self.client = self.enterContext(fairpick.Client(self.server.address))

    def create(self, name, **settings):
        self.client.create_stream(
            name, dimension=DIMENSION, metric="angular", k=K, policy="none", keep="all", **settings
        )
        scores = -np.log1p(self.sellers) / 20
        self.client.push(name, range(len(scores)), self.vectors, self.sellers, scores=scores)

    def page(self, name, **options):
        query = self.queries[self.random.integers(len(self.queries))]
        return self.client.summary(name, query=query, score_weight=1, **options)

    def shares(self, pages=10_000, floor=0.001, cap=0.05):
        """Of one period, with reports a hundred pages late."""
        self.prepare(10_000, 300)
        self.create("without targets")
        self.create(
            "with targets", period=pages * K, targets=[dict(min_share=floor, max_share=cap)]
        )
        result = {"floor": floor, "cap": cap}
        for name in ("without targets", "with targets"):
            shown = []
            for turn in range(1, pages + 1):
                shown += self.page(name, user=turn).ids
                if turn % 100 == 0:
                    self.client.record_impressions(name, shown[-100 * K :], places=[*PLACES] * 100)
            sellers = self.sellers[np.array(shown, int)]
            exposure = np.bincount(sellers, np.tile(WEIGHTS, pages), 300)
            result[name] = list(exposure / exposure.sum())
        return result

    def page_seconds(self, name, users):
        start = self.server.cpu_seconds()
        for user in users:
            self.page(name, user=user)
        return (self.server.cpu_seconds() - start) / len(users)

    def costs(self, users=1_000_000):
        """Each user is shown ten pages, mostly of the large sellers' items."""
        self.prepare(100_000, 10_000)
        self.create("plain")
        targets = [dict(min_share=0.3 / 10_000, max_share=0.05)]
        self.create("shop", targets=targets, period=users * 50, max_views=1)
        start, memory = self.server.cpu_seconds(), self.server.resident_bytes()
        places = np.tile(PLACES, 2_000)
        for first in np.tile(np.arange(0, users, 2_000), 10):
            ids = self.random.integers(len(self.sellers), size=len(places))
            viewers = np.repeat(np.arange(first, first + 2_000), K)
            self.client.record_impressions("shop", ids, places=places, user=viewers)
        seconds, memory = self.server.cpu_seconds() - start, self.server.resident_bytes() - memory
        rounds = [
            self.page_seconds("shop", self.random.integers(users, size=300))
            / self.page_seconds("plain", [None] * 300)
            for _ in range(5)
        ]
        return {
            "impressions_per_processor_second": 100 * users / seconds,
            "bytes_per_impression": memory / (100 * users),
            "page_with_targets_and_user_vs_plain": np.median(rounds),
        }


if __name__ == "__main__":
    bench = Market()
    bench.setUp()
    try:
        measure = {"shares": bench.shares, "costs": bench.costs}[sys.argv[1]]
        print(json.dumps(measure(*map(int, sys.argv[2:])), indent=2))
    finally:
        bench.doCleanups()
