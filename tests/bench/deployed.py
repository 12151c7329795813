#!/usr/bin/python3
"""Measures separate processes on loopback, and prints one JSON object.

Usage: tests/bench/deployed.py [--recent] [python] [ingest] [kept] [stale] [small] [failover]
With --recent, NATS is 2.10 and syncs every write.
Needs scripts/test.sh to have run. docs/performance.md and docs/cluster.md explain the figures.
"""
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from cluster import RECENT, ClusterTest  # noqa: E402
from harness import BIN, fairpick  # noqa: E402

ROWS, DIMENSION, WINDOW = 120_000, 128, 100_000
ROUNDS = 7
PAGE_SECONDS = 2


def cpu_seconds(processes):
    stats = (Path(f"/proc/{process.pid}/stat").read_text().split() for process in processes)
    return sum(int(stat[13]) + int(stat[14]) for stat in stats) / os.sysconf("SC_CLK_TCK")


class Bench(ClusterTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        centres = random.normal(size=(200, DIMENSION))[random.integers(200, size=ROWS)]
        self.vectors = (centres + 0.3 * random.normal(size=centres.shape)).astype(np.float32)
        self.groups = [f"g{group}" for group in random.integers(10, size=ROWS)]
        self.ids = [[f"{turn}-{row:07}" for row in range(ROWS)] for turn in range(8)]
        np.save(self.folder / "v.npy", self.vectors)
        self.write("v.csv", "\n".join(["g", *self.groups]))

    def connect(self, address, **options):
        return self.enterContext(fairpick.Client(address, **options))

    def filled(self, address, name="s", window=WINDOW, keep=None):
        client = self.connect(address)
        client.create_stream(name, dimension=DIMENSION, k=20, window=window, keep=keep)
        client.push(name, self.ids[0], self.vectors, self.groups)
        return client

    def push_from_cpp(self, address):
        return json.loads(
            self.run_program(
                BIN / "fairpick-bench", "--push-to", address, "--vectors", "v.npy"
            ).stdout
        )

    def start_cluster(self, count):
        self.start_nats(3, max_file_store="20GB")
        return [self.plan_node().start() for _ in range(count)]

    def cpu_during(self, node, work):
        """The seconds of a node, and of all NATS servers, per unit of the work."""
        parts = ([node.server.process], [server.process for server in self.nats])
        before = [cpu_seconds(part) for part in parts]
        units = work()
        return [(cpu_seconds(part) - start) / units for part, start in zip(parts, before)]

    def python(self):
        figures = {}
        for name, window in (("python", None), ("python_windowed", WINDOW)):
            address = self.start_server().address
            client = self.filled(address, window=window)
            rates = []
            for _ in range(ROUNDS):
                began = time.perf_counter()
                for ids in self.ids:
                    client.push("s", ids, self.vectors, self.groups)
                rate = ROWS * len(self.ids) / (time.perf_counter() - began)
                rates.append((rate, rate / self.push_from_cpp(address)["per_s"]))
            figures[f"{name}_per_s"], figures[f"{name}_vs_cpp"] = np.median(rates, axis=0)
        return figures

    def kept(self):
        return {f"kept_{key}": value for key, value in self.ingest("all").items()}

    def ingest(self, keep=None):
        [node] = self.start_cluster(1)
        embedded = self.start_server("--data-dir", "data").address
        for address in (node.address, embedded):
            self.filled(address, keep=keep)
        rates, costs = [], []

        def push():
            pushed = self.push_from_cpp(node.address)
            rates.append(pushed["per_s"])
            return pushed["thousands"] * 1e3

        ratios = []
        for _ in range(ROUNDS):
            costs.append(self.cpu_during(node, push))
            ratios.append(rates[-1] / self.push_from_cpp(embedded)["per_s"])
        node_cost, nats_cost = np.median(costs, axis=0) * 1e6
        return dict(
            cluster_per_s=median(rates),
            cluster_vs_embedded=median(ratios),
            node_cpu_us_per_element=node_cost,
            nats_cpu_us_per_element=nats_cost,
        )

    def stale(self):
        """Personal pages from four callers, while another node takes ten batches a second."""
        writer, reader = self.start_cluster(2)
        embedded = self.start_server("--data-dir", "data")
        clients = [self.filled(server.address, keep="all") for server in (writer, embedded)]

        def pages_per_second(address, pusher, **options):
            client = self.connect(address)
            client.summary("s", query=self.vectors[0], **options)
            end = time.monotonic() + PAGE_SECONDS

            def call(turn):
                pages = 0
                while time.monotonic() < end:
                    client.summary("s", query=self.vectors[turn + 4 * pages], **options)
                    pages += 1
                return pages

            with ThreadPoolExecutor(4) as pool:
                calls = pool.map(call, range(4))
                while pusher and time.monotonic() < end:
                    rows = np.random.randint(ROWS, size=100)
                    pusher.push("s", rows, self.vectors[rows], rows % 10)
                    time.sleep(0.1)
                return sum(calls) / PAGE_SECONDS

        def writes():
            return sum(self.jetstream("INFO", shard)["state"]["last_seq"] for shard in range(12))

        rounds = [
            (
                pages_per_second(reader.address, clients[0], max_staleness=1),
                pages_per_second(reader.address, clients[0]),
                pages_per_second(embedded.address, clients[1]),
            )
            for _ in range(ROUNDS)
        ]
        before = writes()
        pages = pages_per_second(reader.address, None, max_staleness=1) * PAGE_SECONDS
        return dict(
            stale_pages_per_s=median(stale for stale, _, _ in rounds),
            stale_vs_embedded=median(stale / own for stale, _, own in rounds),
            fresh_vs_embedded=median(fresh / own for _, fresh, own in rounds),
            nats_writes_per_stale_page=(writes() - before) / pages,
        )

    def small(self):
        """A thousand streams of 16 dimensions, in batches of ten from eight callers."""
        [node] = self.start_cluster(1)
        client = self.connect(node.address)
        names = [f"user-{n}" for n in range(1_000)]

        def push(name):
            rows = np.random.randint(ROWS, size=10)
            client.push(name, rows, self.vectors[rows, :16], rows % 3)

        def each(call, times):
            with ThreadPoolExecutor(8) as pool:
                return len(list(pool.map(call, names * times)))

        each(lambda name: client.create_stream(name, dimension=16, k=5, window=100), 1)
        each(push, 10)
        figures = {}
        for name, call, times in (("batch", push, 5), ("summary", client.summary, 1)):
            costs = self.cpu_during(node, lambda: each(call, times))
            figures[f"node_cpu_us_per_{name}"], figures[f"nats_cpu_us_per_{name}"] = (
                cost * 1e6 for cost in costs
            )
        delays = []
        for name in names[:200]:
            began = time.perf_counter()
            client.summary(name)
            delays.append(time.perf_counter() - began)
        return {**figures, "cached_summary_ms": 1e3 * median(delays)}

    def failover(self):
        """From SIGKILL to a summary through the proxy, from a node that has not got the stream."""
        nodes = self.start_cluster(2)
        proxy = self.start_proxy(nodes)
        delays = []
        for turn in range(ROUNDS):
            before = [cpu_seconds([node.server.process]) for node in nodes]
            client = self.filled(proxy, f"s{turn}")
            owner = nodes[
                np.argmax(
                    [
                        cpu_seconds([node.server.process]) - start
                        for node, start in zip(nodes, before)
                    ]
                )
            ]
            began = time.perf_counter()
            owner.server.kill()
            self.assertEqual(client.summary(f"s{turn}").seen, ROWS)
            delays.append(time.perf_counter() - began)
            owner.start()
            time.sleep(1.5)  # For the proxy's checks to pass.
        return dict(failover_s=median(delays), failover_worst_s=max(delays))


def main():
    figures = {}
    names = [word for word in sys.argv[1:] if word != "--recent"]
    if "--recent" in sys.argv:
        Bench.versions = (RECENT,) * 3
    for name in names or ["python", "ingest", "kept", "stale", "small", "failover"]:
        bench = Bench()
        try:
            bench.setUp()
            figures.update(getattr(bench, name)())
        finally:
            bench.doCleanups()
    print(json.dumps({key: float(f"{value:.3g}") for key, value in figures.items()}, indent=2))


if __name__ == "__main__":
    main()
