#!/usr/bin/python3
"""Measures a server that is asked for more than it can solve, and prints one JSON object.

Needs scripts/test.sh to have run. docs/performance.md explains it.
"""
import itertools
import json
import os
import sys
import time
from pathlib import Path

import grpc
import numpy as np
from images import DIMENSION, fashion

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from bad_clients import BadClients  # noqa: E402
from harness import SERVICE, CommandTest, fairpick  # noqa: E402

ROWS, SECONDS, DEADLINE = 60_000, 10, 1.0
ATTRIBUTES = "abcdefgh"
ENDLESS = dict(k=500, effort=10_000_000)


class Overload(CommandTest):
    def prepare(self):
        self.server = self.start_server()
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.vectors = fashion(ROWS)
        self.seeds = itertools.count()
        channel = self.enterContext(grpc.insecure_channel(self.server.address))
        self.get_summary = channel.unary_unary(f"/{SERVICE}/GetSummary")

    def fill(self, name, **config):
        self.client.create_stream(name, dimension=DIMENSION, metric="angular", k=20, **config)
        random = np.random.default_rng(1)
        scores = random.random(ROWS)
        attributes = {name: random.integers(10, size=ROWS) for name in ATTRIBUTES}
        groups = np.arange(ROWS) % 4
        self.client.push(
            name, range(ROWS), self.vectors, groups, scores=scores, attributes=attributes
        )

    def ask(self, name, timeout=None, **options):
        """Without retries, and with a seed that no cache has seen."""
        message = fairpick._messages.options_message({"seed": next(self.seeds), **options})
        request = fairpick.v1.fairpick_pb2.GetSummaryRequest(stream=name, options=message)
        return self.get_summary.future(request.SerializeToString(), timeout)

    def capacity(self, name, **options):
        """Answers per second, with twice as many open calls as there are cores."""
        calls = [self.ask(name, **options) for _ in range(2 * os.cpu_count())]
        start, answers = time.monotonic(), 0
        while time.monotonic() < start + SECONDS:
            calls.pop(0).result()
            calls.append(self.ask(name, **options))
            answers += 1
        rate = answers / (time.monotonic() - start)
        for call in calls:
            call.result()
        return rate

    def goodput(self, name, rate, **options):
        """Answers within the deadline per second, for calls that come at random at this rate."""
        gaps = np.random.default_rng(2).exponential(1 / rate, int(rate * SECONDS))
        start, calls = time.monotonic(), []
        for due in np.cumsum(gaps):
            time.sleep(max(0, start + due - time.monotonic()))
            calls.append(self.ask(name, DEADLINE, **options))
        answers = sum(call.code() == grpc.StatusCode.OK for call in calls)
        return answers / (time.monotonic() - start)

    def bystander_ms(self, name):
        """The p99 of another stream's summaries, beside 40 calls that do not end."""
        slow = [self.ask(name, **ENDLESS) for _ in range(40)]
        seconds = []
        for _ in range(300):
            start = time.monotonic()
            self.ask("bystander").result()
            seconds.append(time.monotonic() - start)
        for call in slow:
            call.cancel()
        return np.quantile(seconds, 0.99) * 1e3

    def cpu_seconds_after_deadlines(self, name):
        """Of twenty calls with k = 500, at the worst of several deadlines."""
        wasted = []
        for deadline in (0.03, 0.1, 0.3, 1, 2):
            for call in [self.ask(name, deadline, **ENDLESS) for _ in range(20)]:
                call.code()
            before = self.server.cpu_seconds()
            time.sleep(1.5)
            wasted.append(self.server.cpu_seconds() - before)
        return max(wasted)

    def query_p99_ms(self, name, count, between):
        seconds = []
        for query in self.vectors[:count]:
            between()
            start = time.monotonic()
            self.ask(name, query=query).result()
            seconds.append(time.monotonic() - start)
        return round(np.quantile(seconds, 0.99) * 1e3, 2)

    def beside_tight_rules_ms(self, name):
        """The p99 of a query, while two calls with eight tight rules each are always open."""
        rules = [{"attribute": name, "max_per_value": 2} for name in ATTRIBUTES]
        slow = []

        def keep_two_open():
            slow[:] = [call for call in slow if not call.done()]
            slow.extend(
                self.ask(name, query=self.vectors[0], rules=rules) for _ in range(2 - len(slow))
            )
            time.sleep(0.02)

        p99 = self.query_p99_ms(name, 200, keep_two_open)
        for call in slow:
            call.cancel()
        return p99

    def beside_watches_ms(self, name):
        """The p99 of a query beside 5,000 watches with a query each, under five pushes a second."""
        watchers = BadClients(self, self.server)
        for query in self.vectors[:5_000]:
            watchers.watch(name, 1, k=20, query=query)

        def push():
            self.client.push(name, [0], self.vectors[:1])
            time.sleep(0.2)

        p99 = self.query_p99_ms(name, 50, push)
        watchers.channel.close()
        return p99

    def measure(self, name):
        capacity = self.capacity(name, k=50)
        figures = {
            "capacity": capacity,
            "goodput_at_3x": self.goodput(name, 3 * capacity, k=50) / capacity,
            "cpu_seconds_after_deadlines": self.cpu_seconds_after_deadlines(name),
            "bystander_p99_ms": self.bystander_ms(name),
        }
        return {key: round(value, 2) for key, value in figures.items()}


def main():
    bench = Overload()
    bench.setUp()
    try:
        bench.prepare()
        bench.fill("bystander")
        bench.fill("sketch", capacity=500)
        bench.fill("kept", keep="all")
        figures = {name: bench.measure(name) for name in ("sketch", "kept")}
        figures["query_p99_ms"] = {
            "alone": bench.query_p99_ms("kept", 200, lambda: time.sleep(0.02)),
            "beside_tight_rules": bench.beside_tight_rules_ms("kept"),
            "beside_watches": bench.beside_watches_ms("kept"),
        }
        print(json.dumps(figures))
    finally:
        bench.doCleanups()


if __name__ == "__main__":
    main()
