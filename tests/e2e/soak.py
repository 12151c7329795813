#!/usr/bin/python3
"""Keeps a server at its memory limit under mixed load, and prints one JSON object.

Usage: tests/e2e/soak.py SECONDS [STORAGE FLAGS]
"""
import collections
import contextlib
import itertools
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from bad_clients import BadClients
from harness import HTTP, CommandTest, fairpick

LIMIT = 100_000_000
DIMENSION, BATCH = 256, 500
STREAMS = {
    "expiring kept": dict(keep="all", window=timedelta(seconds=3)),
    "expiring sketch": dict(window=timedelta(seconds=3), capacity=300),
    "sliding": dict(keep="all", window=20_000),
    "growing kept": dict(keep="all"),
    "growing sketch": dict(capacity=300),
}
DELETED = ("growing kept", "growing sketch", "sliding")
COLD = [f"cold {n}" for n in range(6)]  # Only where streams are stored, since they do not fit.
EXPECTED = ("RESOURCE_EXHAUSTED", "UNAVAILABLE", "DEADLINE_EXCEEDED", "NOT_FOUND")


class Soak:
    def __init__(self, test, *storage):
        self.test = test
        self.stores = "--memory" not in storage
        limits = ("--max-memory-bytes", LIMIT, "--stall-seconds", 3)
        self.server = test.start_server(*storage, *HTTP, *limits)
        self.bad = BadClients(test, self.server)
        self.server.discard_log()
        self.client, self.impatient = (
            test.enterContext(fairpick.Client(self.server.address, timeout=seconds, retry_for=0))
            for seconds in (60, 1)
        )
        self.vectors = np.random.default_rng(1).normal(size=(5_000, DIMENSION)).astype("f4")
        self.batches = itertools.count()

    def create(self, name):
        self.client.create_stream(name, dimension=DIMENSION, k=10, policy="none", **STREAMS[name])

    def push(self, name):
        ids = np.arange(BATCH) + BATCH * next(self.batches)
        vectors = np.roll(self.vectors[ids % 5_000], ids[0] // 5_000, 1)
        self.client.push(name, ids, vectors, ids % 50, scores=-ids)

    def quick(self, name):
        query = self.vectors[0] if STREAMS[name].get("keep") else None
        self.client.summary(name, query=query, effort=10, seed=time.monotonic_ns())

    def slow(self, name):
        self.impatient.summary(name, k=300, effort=10_000_000, seed=time.monotonic_ns())

    def remove(self, name):
        self.client.remove(name, self.client.summary(name, k=100, effort=0).ids)

    def export(self, name):
        self.client.export_stream(name)

    def delete(self, name):
        self.client.delete_stream(name)

    def cold(self, name):
        self.client.summary(name, query=self.vectors[0])

    def unread_watches(self, name):
        self.bad.watch(name, count=10, k=500, effort=0, return_vectors=True)

    def stall_export(self, name):
        self.bad.export(name)

    def stall_import(self, name):
        self.bad.import_part(f"{name} again", 5_000_000)

    def slow_connections(self, _):
        self.bad.dribble(1_000)

    def probe(self, _):
        self.test.assertEqual(self.test.fetch(self.server, "/readyz"), "ready\n")
        self.test.assertEqual(self.test.post(self.server, "ListStreams", {})[0], 200)

    def store_cold_streams(self):
        self.client.create_stream(COLD[0], dimension=DIMENSION, k=10, keep="all")
        self.client.push(COLD[0], range(15_000), np.tile(self.vectors, (3, 1)))
        exported = self.client.export_stream(COLD[0])
        for name in COLD[1:]:
            self.client.import_stream(name, exported)
        self.test.wait_until(lambda: self.test.metric(self.server, "memory_bytes") < LIMIT * 0.8)

    def repeat(self, action, pause, seed, end):
        calls = collections.Counter()
        random = np.random.default_rng(seed)
        names = {self.delete: DELETED, self.cold: COLD}.get(action, list(STREAMS))
        while time.monotonic() < end:
            try:
                action(str(random.choice(names)))
                calls[f"{action.__name__} ok"] += 1
            except fairpick.Error as error:
                self.test.assertIn(error.code, EXPECTED, error)
                calls[f"{action.__name__} {error.code}"] += 1
            time.sleep(pause)
        return calls

    def takes_a_push(self, name):
        with contextlib.suppress(fairpick.ResourceExhausted):
            self.push(name)
            return True

    def run(self, seconds):
        if self.stores:
            self.store_cold_streams()
        for name in STREAMS:
            self.create(name)
        with self.test.assertRaises(fairpick.ResourceExhausted):
            for name in itertools.cycle(("growing kept", "sliding")):
                self.push(name)
        load = [(self.push, 0)] * 4 + [(self.quick, 0.01)] * 2 + [(self.slow, 0.1)] * 16
        load += [(self.remove, 0.2), (self.export, 1), (self.delete, 5), (self.create, 0.1)]
        load += [(self.unread_watches, 0.5), (self.stall_export, 4), (self.stall_import, 4)]
        load += [(self.slow_connections, 1), (self.probe, 0.5)]
        load += [(self.cold, 0.5)] * (4 if self.stores else 0)
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(len(load)) as pool:
            counts = [pool.submit(self.repeat, *job, seed, end) for seed, job in enumerate(load)]
        calls = sum((count.result() for count in counts), collections.Counter())

        # What expires must go with no help, after which its streams take pushes again.
        for name in ("expiring kept", "expiring sketch"):
            self.test.wait_until(lambda: self.client.get_stream(name).memory_bytes < LIMIT / 50)
            self.test.wait_until(lambda: self.takes_a_push(name))
            self.test.assertEqual(len(self.client.summary(name).ids), 10)
        return {
            "peak_bytes": self.server.peak_bytes(),
            "allowed_bytes": LIMIT * 3 // 2 + 100_000_000,
            "calls": dict(sorted(calls.items())),
        }


if __name__ == "__main__":
    rig = CommandTest()
    rig.setUp()
    try:
        print(json.dumps(Soak(rig, *sys.argv[2:] or ["--memory"]).run(float(sys.argv[1]))))
    finally:
        rig.doCleanups()
