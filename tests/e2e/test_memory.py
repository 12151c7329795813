"""A server at its memory limit."""
import itertools
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from harness import CommandTest, fairpick, measures_memory
from soak import Soak

LIMIT = 20_000_000
DIMENSION = 256
# With so many groups, a sketch too keeps nearly everything.
GROUPS = [str(group) for group in range(500)]
KEEPS = ("all", "few")


class MemoryTest(CommandTest):
    def start(self, *storage, limit=LIMIT):
        self.server = self.start_server(*storage or ["--memory"], "--max-memory-bytes", limit)
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.vectors = np.random.default_rng(1).normal(size=(500, DIMENSION)).astype("f4")

    def create(self, name, keep, **config):
        config["capacity"] = config.get("capacity", 100) if keep == "few" else None
        self.client.create_stream(
            name, dimension=DIMENSION, k=4, policy="none", keep=keep, **config
        )

    def push(self, name, batch):
        ids = range(500 * batch, 500 * batch + 500)
        self.client.push(name, ids, np.roll(self.vectors, batch, 1), GROUPS)

    def takes(self, name, batch):
        try:
            self.push(name, batch)
        except fairpick.ResourceExhausted as refusal:
            self.assertIn("--max-memory-bytes", str(refusal))
            return False
        return True

    def fill(self, name):
        """Returns how many batches it took."""
        batches = next(batch for batch in range(500) if not self.takes(name, batch))
        self.assertGreater(batches, 5)
        return batches

    def test_expiry_frees_memory_without_a_push(self):
        self.start()
        for keep in KEEPS:
            self.create(keep, keep, window=timedelta(seconds=3))
            for batch in itertools.takewhile(lambda n: self.takes(keep, n), range(100)):
                pass
            self.wait_until(lambda: self.metric(self.server, "memory_bytes") < LIMIT / 10)
            self.push(keep, batch + 1)

    def test_at_the_limit_all_but_growth_goes_on_and_removals_make_room(self):
        for keep in KEEPS:
            storage = ("--data-dir", keep)
            self.start(*storage)
            self.create("big", keep)
            batches = self.fill("big")
            self.assertLess(LIMIT / 2, self.client.get_stream("big").memory_bytes)
            self.assertIn("(--max-stream-memory-bytes)", self.server.stop())

            self.start(*storage)
            self.assertEqual(len(self.client.summary("big").ids), 4)
            self.assertFalse(self.takes("big", batches))
            self.assertGreater(len(self.client.export_stream("big")), LIMIT / 4)
            self.create("small", keep)
            self.push("small", 0)
            self.client.remove("big", range(500 * batches))
            self.wait_until(lambda: self.client.get_stream("big").memory_bytes < LIMIT / 10)
            self.push("big", batches)
            self.client.delete_stream("big")
            self.assertIn('stream "big"', self.server.stop())

    def test_a_full_window_moves_on_at_the_limit(self):
        self.start()
        self.create("sliding", "all", window=4_000)
        for batch in range(20):
            self.push("sliding", batch)
        self.create("hog", "all")
        self.fill("hog")
        for batch in range(20, 60):
            self.push("sliding", batch)

    def test_what_a_burst_of_renewals_leaves_dead_is_freed_without_a_push(self):
        self.start(limit=10 * LIMIT)
        self.create("s", "all")
        for batch in range(20):
            self.push("s", batch)
        full = self.client.get_stream("s").memory_bytes
        ids = np.random.default_rng(1).permutation(10_000)[:4_500]
        self.client.push("s", ids, self.vectors[ids % 500])
        self.wait_until(lambda: self.client.get_stream("s").memory_bytes < 1.2 * full)

    def test_a_cache_gives_way_to_pushes(self):
        self.start()
        for name in ("read", "unread"):
            self.create(name, "few")
        batches = self.fill("unread")
        self.client.delete_stream("unread")
        for batch in range(batches):
            self.push("read", batch)
            self.client.summary("read", effort=0)
            held = sum(self.metric(self.server, f"{part}_bytes") for part in ("memory", "cache"))
            self.assertLessEqual(held, LIMIT)

    def test_describe_shows_the_bytes(self):
        self.start()
        self.create("s", "all")
        self.push("s", 0)
        held = int(self.result("describe", "s")["memory_bytes"])
        self.assertTrue(self.vectors.nbytes < held < LIMIT / 4, held)
        self.assertRegex(self.fairpick("describe", "s").stdout, "memory_bytes +[0-9]")

    @measures_memory
    def test_open_summaries_do_not_each_hold_a_copy(self):
        limit = 100_000_000
        self.start(limit=limit)
        self.create("s", "few", capacity=400)
        for batch in range(40):
            self.push("s", batch)
        impatient = self.enterContext(fairpick.Client(self.server.address, timeout=4, retry_for=0))
        with ThreadPoolExecutor(41) as pool:
            for turn in range(41):
                self.push("s", turn % 40)
                pool.submit(impatient.summary, "s", k=400, effort=10_000_000, seed=turn)
        self.assertLess(self.server.peak_bytes(), 1.5 * limit + 100e6)

    @measures_memory
    def test_a_deleted_streams_memory_goes_back_to_the_system(self):
        self.start(limit=4_000_000_000)
        for keep in KEEPS:
            self.create(keep, keep, capacity=400)
            before = self.server.resident_bytes()
            for batch in range(200):
                self.push(keep, batch)
            self.assertGreater(self.server.resident_bytes(), before + 100e6)
            self.client.delete_stream(keep)
            self.wait_until(lambda: self.server.resident_bytes() < before + 50e6)

    @measures_memory
    def test_a_brief_soak(self):
        outcome = Soak(self, "--data-dir", "data").run(seconds=12)
        self.assertLess(outcome["peak_bytes"], outcome["allowed_bytes"])
        for kind in ("push ok", "quick ok", "delete ok", "cold ok", "stall_import ok", "probe ok"):
            self.assertIn(kind, outcome["calls"])
