"""Concurrent pushes to a cluster, and the check that each is there exactly once."""
import contextlib
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cluster import ClusterTest
from harness import fairpick

BATCH, DIMENSION = 40, 64
PATIENCE = 240
CONFIG = dict(dimension=DIMENSION, quotas={"even": 3, "odd": 3})


def batch(label):
    """Its first element is alone in a group, so it is kept and shows where the batch stands."""
    vectors = np.zeros((BATCH, DIMENSION))
    vectors[:, :2] = np.random.default_rng(list(label.encode())).random((BATCH, 2))
    ids = [label, *(f"{label}/{n}" for n in range(1, BATCH))]
    ids[-10:] = [f"shared/{n}" for n in range(10)]  # Renewals, which make a kept window compact.
    return ids, vectors, [label, *(["odd", "even"] * BATCH)[: BATCH - 1]]


class Writer:
    """Pushes through one client, and checks that the others then see it."""

    def __init__(self, name, stream, client, readers=(), pause=0.05):
        self.name, self.stream, self.client, self.readers, self.pause = (
            name,
            stream,
            client,
            readers,
            pause,
        )
        self.acknowledged = {}  # The `seen` of each batch.
        self.history = []  # When each was acknowledged, with that.

    def run(self, stop):
        while not stop.wait(self.pause):
            label = f"{self.name}-{len(self.acknowledged)}"
            self.acknowledged[label] = seen = self.client.push(self.stream, *batch(label))
            self.history.append((time.monotonic(), seen))
            if not self.readers:
                continue
            try:
                assert random.choice(self.readers).summary(self.stream, effort=0).seen >= seen
            except (fairpick.Unavailable, fairpick.DeadlineExceeded):
                pass


class WritersTest(ClusterTest):
    def tearDown(self):
        self.stop.set()  # Before the servers go, or the writers would wait for them.

    def setUp(self):
        super().setUp()
        self.stop = threading.Event()

    def connect(self, address, retry_for=PATIENCE, timeout=PATIENCE):
        """Waits for the node to serve: its health follows that of NATS with a delay."""
        client = self.enterContext(fairpick.Client(address, retry_for=retry_for, timeout=timeout))

        def serves():
            with contextlib.suppress(fairpick.Unavailable):
                client.check_health()
                return True

        self.wait_until(serves, PATIENCE)
        return client

    def start_writers(self, *writers):
        self.writers = writers
        pool = self.enterContext(ThreadPoolExecutor(len(writers)))
        self.runs = [pool.submit(writer.run, self.stop) for writer in writers]

    def wait_for_progress(self, *writers, batches=10):
        goals = {writer: len(writer.acknowledged) + batches for writer in writers or self.writers}
        self.wait_until(
            lambda: any(run.done() and run.result() for run in self.runs)
            or all(len(writer.acknowledged) >= goal for writer, goal in goals.items()),
            PATIENCE,
        )

    def assert_all_agree_with_an_undisturbed_run(self, nodes):
        self.stop.set()
        for run in self.runs:
            run.result()
        clients = [self.connect(node.address) for node in nodes]
        plain = self.connect(self.start_server().address)
        for stream in {writer.stream for writer in self.writers}:
            writers = [writer for writer in self.writers if writer.stream == stream]
            acknowledged = {
                label: seen for writer in writers for label, seen in writer.acknowledged.items()
            }
            kept = clients[0].summary(stream, return_kept=True).kept
            order = [id for id in kept.ids if "/" not in id]
            self.assertCountEqual(order, acknowledged)
            for writer in writers:
                self.assertEqual(
                    [label for label in order if label in writer.acknowledged],
                    list(writer.acknowledged),
                )
            plain.create_stream(stream, **clients[0].get_stream(stream).config)
            for label in order:
                # The acknowledgement of a repeated batch may count later ones too.
                self.assertLessEqual(plain.push(stream, *batch(label)), acknowledged[label])
            truth = plain.summary(stream, return_kept=True).kept
            self.assertEqual(kept.ids, truth.ids)
            np.testing.assert_array_equal(kept.vectors, truth.vectors)
            for client in clients:
                self.assertEqual(client.summary(stream), plain.summary(stream))
                self.assertEqual(client.get_stream(stream), plain.get_stream(stream))
