#!/usr/bin/python3
"""Measures separate processes on loopback, and prints one JSON object.

Usage: tests/bench/deployed.py [python] [ingest] [small] [failover]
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
from cluster import ClusterTest  # noqa: E402
from harness import BIN, fairpick  # noqa: E402

ROWS, DIMENSION, WINDOW = 120_000, 128, 100_000
ROUNDS = 7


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

    def filled(self, address, name="s", window=WINDOW):
        client = self.connect(address)
        client.create_stream(name, dimension=DIMENSION, k=20, window=window)
        client.push(name, self.ids[0], self.vectors, self.groups)
        return client

    def push_from_cpp(self, address):
        return json.loads(
            self.run_program(
                BIN / "fairpick-bench", "--push-to", address, "--vectors", "v.npy"
            ).stdout
        )

    def start_cluster(self, count):
        self.start_nats(3)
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

    def ingest(self):
        [node] = self.start_cluster(1)
        embedded = self.start_server("--data-dir", "data").address
        for address in (node.address, embedded):
            self.filled(address)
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
    for name in sys.argv[1:] or ["python", "ingest", "small", "failover"]:
        bench = Bench()
        try:
            bench.setUp()
            figures.update(getattr(bench, name)())
        finally:
            bench.doCleanups()
    print(json.dumps({key: float(f"{value:.3g}") for key, value in figures.items()}, indent=2))


if __name__ == "__main__":
    main()
