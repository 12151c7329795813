#!/usr/bin/python3
"""Measures a kept window of a million real vectors on disk, and prints one JSON object.

Usage: tests/bench/million.py window | index [ROWS]
Needs scripts/test.sh and `scripts/install.sh bench` to have run. docs/performance.md explains it.
"""
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
from images import DIMENSION, fashion  # noqa: E402
from peers import Flat, Graph, mmr  # noqa: E402

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import CommandTest, fairpick  # noqa: E402

K, BATCH, CALLERS, SELLERS = 20, 1_000, 32, 100_000
PUSHES_PER_SECOND = 5_000
LOAD_SECONDS = 15


def timed(action, *arguments, **options):
    start = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - start


def under_load(ask, push):
    """Pages per second and their p50 and p99 in ms, from callers that each wait for the last."""
    end = time.monotonic() + LOAD_SECONDS

    def call(caller):
        seconds = []
        while time.monotonic() < end:
            seconds.append(timed(ask, caller + CALLERS * len(seconds)))
        return seconds

    start = time.monotonic()
    with ThreadPoolExecutor(CALLERS) as pool:
        calls = [pool.submit(call, caller) for caller in range(CALLERS)]
        pushes = []
        while time.monotonic() < end:
            pushes.append(timed(push))
            time.sleep(max(0, start + len(pushes) * BATCH / PUSHES_PER_SECOND - time.monotonic()))
    seconds = np.concatenate([call.result() for call in calls])
    p50, p99 = np.quantile(seconds, [0.5, 0.99]) * 1e3
    return {
        "pages_per_second": len(seconds) / (time.monotonic() - start),
        "p50_ms": p50,
        "p99_ms": p99,
        "pushed_per_second": len(pushes) * BATCH / LOAD_SECONDS,
        "slowest_push_ms": max(pushes) * 1e3,
    }


class Million(CommandTest):
    def prepare(self, rows):
        self.rows, self.pushed, self.random = rows, 0, np.random.default_rng(1)
        self.vectors, self.queries = np.split(fashion(rows + 10_000), [rows])
        self.start()

    def start(self):
        self.server = self.start_server("--data-dir", "data")
        self.client = self.enterContext(fairpick.Client(self.server.address))

    def create(self, name, **config):
        self.client.create_stream(
            name,
            dimension=DIMENSION,
            metric="angular",
            k=K,
            policy="none",
            max_per_group=2,
            keep="all",
            **config,
        )

    def push(self, name, ids, sellers=SELLERS):
        return timed(
            self.client.push, name, ids, self.vectors[ids % self.rows], ids * 7919 % sellers
        )

    def push_new(self, name):
        self.pushed += BATCH
        return self.push(name, np.arange(self.pushed - BATCH, self.pushed))

    def push_again(self, name):
        return self.push(name, self.random.integers(self.rows, size=BATCH))

    def footprint(self):
        """The server's resident memory and its data directory, over the raw vectors."""
        pages = int(Path(f"/proc/{self.server.process.pid}/statm").read_text().split()[1])
        disk = 0
        for file in os.scandir(self.folder / "data"):
            try:
                disk += file.stat().st_size
            except FileNotFoundError:
                pass
        return np.array([pages * os.sysconf("SC_PAGE_SIZE"), disk]) / self.vectors.nbytes

    def churn(self, push, windows):
        """The peaks within each window's worth of pushes, which go as fast as they are taken."""
        seconds, peaks = [], []
        for _ in range(windows):
            samples = []
            for batch in range(self.rows // BATCH):
                seconds.append(push())
                if batch % 10 == 9:
                    samples.append(self.footprint())
            peaks.append(np.max(samples, 0))
        memory, disk = np.round(peaks, 2).T.tolist()
        p50, p99, most = np.quantile(seconds, [0.5, 0.99, 1]) * 1e3
        return {
            "memory": memory,
            "disk": disk,
            "pushed_per_second": len(seconds) * BATCH / sum(seconds),
            "push_ms": {"p50": p50, "p99": p99, "most": most},
            "pushes_over_100_ms": sum(s > 0.1 for s in seconds),
        }

    def paced(self, push):
        """Milliseconds for pushes at a steady rate, below what the disk takes."""
        seconds = []
        for _ in range(300):
            seconds.append(push())
            time.sleep(max(0, BATCH / (2 * PUSHES_PER_SECOND) - seconds[-1]))
        p50, p99, most = np.quantile(seconds, [0.5, 0.99, 1]) * 1e3
        return {"p50": p50, "p99": p99, "most": most}

    def query_ms(self, name, **options):
        return 1e3 * np.median(
            [
                timed(self.client.summary, name, query=query, **options)
                for query in self.queries[:200]
            ]
        )

    def restart_seconds(self, name):
        self.server.kill()
        return timed(lambda: (self.start(), self.client.summary(name, query=self.queries[0])))

    def query(self, turn):
        return self.queries[turn % len(self.queries)]

    def fill(self, name):
        for ids in np.arange(self.rows).reshape(-1, BATCH):
            self.push(name, ids)

    def pages_under_load(self, name):
        return under_load(
            lambda turn: self.client.summary(name, query=self.query(turn)),
            lambda: self.push_again(name),
        )

    def peer_under_load(self, peer):
        """An index in this process, in which pushes replace rows, and MMR on its 200 best."""
        # More searches at once would only spoil its p99.
        cores = self.enterContext(ThreadPoolExecutor(os.cpu_count()))

        def page(turn):
            rows, scores = peer.search(self.query(turn), 10 * K)
            mmr(self.vectors[rows], scores, K)

        return {
            "alone_ms": 1e3 * np.median([timed(page, turn) for turn in range(200)]),
            **under_load(
                lambda turn: cores.submit(page, turn).result(),
                lambda: peer.replace(self.random.integers(self.rows, size=BATCH)),
            ),
        }

    def recall(self, best_of):
        """The share of the true best K that `best_of` gives for a query."""
        found = [
            np.isin(np.argpartition(-(self.vectors @ query), K)[:K], best_of(query)).mean()
            for query in self.queries[:200]
        ]
        return 100 * np.mean(found)

    def processor_seconds(self, action):
        """The server's, with the background work that follows."""
        start, busy = self.server.cpu_seconds(), -1
        action()
        while self.server.cpu_seconds() > busy + 0.05:
            busy = self.server.cpu_seconds()
            time.sleep(1)
        return busy - start

    def measure_index(self):
        def renew():
            for _ in range(self.rows // BATCH // 2):
                self.push_again("shop")

        def build():
            self.client.update_stream("shop", index=True)
            self.wait_until(lambda: self.client.get_stream("shop").indexed == self.rows, 600)

        def best_of(query):
            options = dict(query=query, relevance_share=1, max_per_group=K)
            return np.array(self.client.summary("shop", **options).ids, int)

        self.create("shop")
        self.fill("shop")
        without = self.client.get_stream("shop").memory_bytes
        yield "build_processor_seconds", self.processor_seconds(build)
        added = self.client.get_stream("shop").memory_bytes - without
        yield "added_memory_over_raw", added / self.vectors.nbytes
        yield "query_ms", self.query_ms("shop")
        seconds = self.processor_seconds(lambda: self.query_ms("shop"))
        yield "query_processor_ms", 1e3 * seconds / 200
        yield "fairpick", self.pages_under_load("shop")
        yield "recall_percent", self.recall(best_of)
        indexed = self.processor_seconds(renew)
        self.client.update_stream("shop", index=False)
        plain = self.processor_seconds(renew)
        yield "push_processor_us", {
            "indexed": 2e6 * indexed / self.rows,
            "plain": 2e6 * plain / self.rows,
        }
        self.server.stop()

        start = time.process_time()
        graph = Graph(self.vectors, self.folder)
        yield "hnswlib_build_processor_seconds", time.process_time() - start
        yield "hnswlib_recall_percent", self.recall(
            lambda query: graph.search(query, 10 * K)[0][:K]
        )
        yield "hnswlib", self.peer_under_load(graph)

    def measure_window(self):
        self.create("sliding", window=self.rows)
        yield "sliding", self.churn(lambda: self.push_new("sliding"), 11)
        yield "restart_seconds", self.restart_seconds("sliding")
        self.client.delete_stream("sliding")

        self.create("whole")
        self.fill("whole")
        yield "pushed_again", self.churn(lambda: self.push_again("whole"), 3)
        yield "paced_push_ms", self.paced(lambda: self.push_again("whole"))
        yield "restart_seconds_after_that", self.restart_seconds("whole")
        yield "query_ms", self.query_ms("whole")
        yield "fairpick", self.pages_under_load("whole")
        yield "faiss", self.peer_under_load(Flat(self.vectors))

        for sellers in (SELLERS, 10):
            name = f"tenth, {sellers} sellers"
            self.create(name)
            self.push(name, np.arange(self.rows // 10), sellers)
            yield f"query_ms of a {name}", {
                policy: self.query_ms(name, policy=policy)
                for policy in ("none", "equal", "proportional")
            }


def main():
    bench = Million()
    measure = {"window": bench.measure_window, "index": bench.measure_index}[sys.argv[1]]
    bench.setUp()
    figures = {}
    try:
        bench.prepare(int(sys.argv[2]) if sys.argv[2:] else 1_000_000)
        for key, value in measure():
            figures[key] = json.loads(
                json.dumps(value), parse_float=lambda text: round(float(text), 2)
            )
            print(key, figures[key], file=sys.stderr, flush=True)
    finally:
        bench.doCleanups()
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
