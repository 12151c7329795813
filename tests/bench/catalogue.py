#!/usr/bin/python3
"""Measures updates, pins and boosts on a million real vectors, and prints one JSON object.

Usage: tests/bench/catalogue.py [ROWS]
Needs scripts/test.sh to have run. docs/performance.md explains it.
"""
import json
import sys
import time
from pathlib import Path

import numpy as np
from images import DIMENSION, fashion

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import CommandTest, fairpick  # noqa: E402

BATCH = 1_000
BOOSTS = [
    {"where": [{"attribute": "brand", "any_of": ["b1", "b2", "b3"]}], "lift": 1},
    {"where": [{"attribute": "price", "at_least": 80}], "lift": -0.5},
]


class Catalogue(CommandTest):
    def prepare(self, rows):
        self.rows, self.random = rows, np.random.default_rng(1)
        self.vectors, self.queries = np.split(fashion(rows + 100), [rows])
        self.server = self.start_server("--data-dir", "data")
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.client.create_stream(
            "s", dimension=DIMENSION, metric="angular", k=20, policy="none", keep="all"
        )
        self.push(np.arange(rows))

    def push(self, ids):
        attributes = {"price": self.prices(ids), "brand": np.char.add("b", (ids % 200).astype(str))}
        self.client.push("s", ids, self.vectors[ids], ids % 5_000, attributes=attributes)

    def update(self, ids):
        self.client.update("s", ids, attributes={"price": self.prices(ids)})

    def prices(self, ids):
        return self.random.integers(100, size=len(ids))

    def microseconds_each(self, change):
        """Of the server's processor time, over as many random ids as the window has."""
        start = self.server.cpu_seconds()
        for _ in range(self.rows // BATCH):
            change(self.random.integers(self.rows, size=BATCH))
        return 1e6 * (self.server.cpu_seconds() - start) / self.rows

    def page_ms(self, **options):
        seconds = []
        for query in self.queries:
            start = time.perf_counter()
            self.client.summary("s", query=query, **options)
            seconds.append(time.perf_counter() - start)
        return 1e3 * np.median(seconds)

    def measure(self):
        plain, boosted = self.page_ms(), self.page_ms(boosts=BOOSTS, pins={7: 3})
        self.microseconds_each(self.push)  # Compaction has then reached its usual rate.
        push, updates, memory = self.microseconds_each(self.push), [], []
        for _ in range(4):
            updates.append(self.microseconds_each(self.update))
            memory.append(self.server.resident_bytes() / self.vectors.nbytes)
        return {
            "page_ms": plain,
            "page_with_boosts_and_pin_vs_plain": boosted / plain,
            "push_us": push,
            "update_vs_push": np.mean(updates) / push,
            "memory_after_each_window_of_updates": memory,
        }


if __name__ == "__main__":
    bench = Catalogue()
    bench.setUp()
    try:
        bench.prepare(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
        print(json.dumps(bench.measure(), indent=2))
    finally:
        bench.doCleanups()
