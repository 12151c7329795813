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
from harness import SERVICE, CommandTest, fairpick  # noqa: E402

ROWS, SECONDS, DEADLINE = 60_000, 10, 1.0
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
        scores = np.random.default_rng(1).random(ROWS)
        self.client.push(name, range(ROWS), self.vectors, np.arange(ROWS) % 4, scores=scores)

    def ask(self, name, timeout=None, **options):
        """Without retries, and with a seed that no cache has seen."""
        call = fairpick._calls.summary(name, False, {"seed": next(self.seeds), **options})
        return self.get_summary.future(call.request, timeout)

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.server.process.pid}/stat").read_text().rsplit(")")[-1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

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
            before = self.cpu_seconds()
            time.sleep(1.5)
            wasted.append(self.cpu_seconds() - before)
        return max(wasted)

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
        print(json.dumps({name: bench.measure(name) for name in ("sketch", "kept")}))
    finally:
        bench.doCleanups()


if __name__ == "__main__":
    main()
