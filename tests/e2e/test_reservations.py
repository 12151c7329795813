"""All that grows with a stream or with a client stays within the memory that the docs promise."""
import json
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np

from bad_clients import BadClients, pb
from harness import HTTP, SERVICE, CommandTest, fairpick, measures_memory

LIMIT = 100 << 20
ALLOWED = 1.5 * LIMIT + 100e6
VECTORS = np.random.default_rng(1).normal(size=(1_000, 256)).astype("f4")


class ReservationsTest(CommandTest):
    def start(self, *flags, limit=LIMIT):
        self.server = self.start_server(*flags, "--max-memory-bytes", limit)
        self.client = self.enterContext(fairpick.Client(self.server.address, retry_for=0))

    def fill(self, name, rows, keep="all", payload=0):
        capacity = 200 if keep == "few" else None
        self.client.create_stream(name, dimension=256, k=4, keep=keep, capacity=capacity)
        for first in range(0, rows, 1_000):
            ids = np.arange(first, min(first + 1_000, rows))
            vectors = np.roll(VECTORS[: len(ids)], first // 1_000, 1)
            self.client.push(name, ids, vectors, ids % 500, payloads=[bytes(payload)] * len(ids))

    @measures_memory
    def test_loads_wait_their_turn(self):
        for kind, rows, options in (
            ("vectors", 32_000, {}),
            ("payloads", 700, {"payload": 64_000}),
            ("sketches", 18_000, {"keep": "few"}),
        ):
            with self.subTest(kind):
                self.start("--data-dir", kind, "--no-sync")
                self.fill("0", rows, **options)
                self.assertGreater(self.client.get_stream("0").memory_bytes, LIMIT / 5)
                exported = self.client.export_stream("0")
                for name in range(1, 16):
                    self.client.import_stream(str(name), exported)
                self.server.stop()

                self.start("--data-dir", kind)
                with ThreadPoolExecutor(16) as pool:
                    pages = pool.map(lambda n: self.client.summary(str(n), effort=0), range(16))
                    self.assertEqual({page.seen for page in pages}, {rows})
                self.assertLess(self.server.peak_bytes(), ALLOWED)
                with self.assertRaisesRegex(fairpick.ResourceExhausted, "streams' size"):
                    self.client.summary([str(n) for n in range(16)])
                self.server.stop()

    def test_a_summary_spans_streams_that_are_not_in_memory_together(self):
        self.start("--data-dir", "data")
        self.fill("a", 20_000)
        self.fill("b", 20_000)
        both = sum(self.client.get_stream(name).memory_bytes for name in "ab")
        self.server.stop()
        self.start("--data-dir", "data", limit=int(both / 1.1))
        for _ in range(3):
            self.assertEqual(self.client.summary(["a", "b"], query=VECTORS[0]).seen, 40_000)

    @measures_memory
    def test_summaries_over_stored_pairs_hold_only_what_they_have_reserved(self):
        self.start("--data-dir", "data", "--no-sync")
        self.fill("0", 28_000)
        exported = self.client.export_stream("0")
        for name in range(1, 16):
            self.client.import_stream(str(name), exported)
        self.server.stop()

        self.start("--data-dir", "data")
        pairs = [[str(first), str(first + 1)] for first in range(0, 16, 2)]
        with ThreadPoolExecutor(len(pairs)) as pool:
            pages = pool.map(lambda pair: self.client.summary(pair, query=VECTORS[0]), pairs * 2)
            self.assertEqual({page.seen for page in pages}, {56_000})
        self.assertLess(self.server.peak_bytes(), ALLOWED)

    def test_a_long_page_reserves_the_distances_within_its_shortlist(self):
        self.start("--memory")
        self.fill("s", 5_000)
        impatient = self.client.with_options(timeout=3)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(impatient.summary, "s", k=400, query=VECTORS[0], effort=10_000_000)
            self.wait_until(lambda: self.reserved(self.server, "solves") > 4 * 400 * 4_000, 3)

    def test_a_stream_loads_under_a_lower_limit_than_it_grew_under(self):
        self.start("--data-dir", "data")
        self.fill("s", 10_000)
        self.server.stop()
        self.start("--data-dir", "data", limit=5_000_000)
        self.assertGreater(len(self.client.export_stream("s")), 10_000_000)

    @measures_memory
    def test_unread_watches_are_counted_refused_and_ended(self):
        self.start("--memory", "--stall-seconds", 3)
        self.fill("s", 50, payload=60_000)
        watches = BadClients(self, self.server).watch("s", 300, k=50, effort=0)
        self.wait_until(lambda: self.reserved(self.server, "watches") > 10_000_000)
        self.assertEqual(len(self.client.summary("s", k=50).ids), 50)
        self.assertEqual(len(next(self.client.watch("s", k=1)).ids), 1)
        self.wait_until(lambda: self.reserved(self.server, "watches") == 0)
        self.assertLess(self.server.peak_bytes(), ALLOWED)
        for watch in watches:
            self.assertRaises(grpc.RpcError, list, watch)
        causes = {re.search(r"\((.*)\)", watch.details())[1] for watch in watches}
        self.assertEqual(causes, {"--stall-seconds", "--max-memory-bytes"})

    @measures_memory
    def test_quiet_watches_are_counted_and_leave_room_for_other_calls(self):
        self.start("--memory")
        self.fill("s", 9)
        watches = BadClients(self, self.server).watch("s", 15_000, k=1)
        self.wait_until(lambda: watches[-1].done())
        self.assertRegex(watches[-1].details(), "another open call .--max-memory-bytes")
        self.assertGreater(self.metric(self.server, "open_calls"), 1_000)
        self.assertGreater(self.reserved(self.server, "calls"), LIMIT / 8)
        self.assertEqual(len(self.client.summary("s").ids), 4)
        self.assertEqual(self.client.import_stream("t", self.client.export_stream("s")).seen, 9)
        self.assertLess(self.server.peak_bytes(), ALLOWED)

    def test_calls_that_never_send_their_request_do_not_keep_all_the_room(self):
        self.start("--memory", "--stall-seconds", 1, limit=10_000_000)
        self.fill("s", 9)
        calls = BadClients(self, self.server).never_ask("GetSummary", 1_000)
        self.wait_until(lambda: sum(call.done() for call in calls) > 500)
        causes = {re.search(r"\((.*)\)", call.details())[1] for call in calls if call.done()}
        self.assertIn("--stall-seconds", causes)
        self.assertEqual(len(next(self.client.watch("s")).ids), 4)

    def test_a_watch_of_small_pages_may_be_read_as_late_as_its_client_likes(self):
        self.start("--memory", "--stall-seconds", 0.05)
        self.fill("s", 0)
        bad = BadClients(self, self.server)
        [watch] = bad.watch("s", 1, k=1)
        for turn in range(10_000):
            self.client.push("s", ["a"], VECTORS[:1], payloads=[b"%50000d" % turn])
            if self.reserved(self.server, "watches") > 50_000:
                time.sleep(0.3)
                if self.reserved(self.server, "watches") > 50_000:
                    break
        self.assertLess(turn, 9_999)
        self.assertEqual(self.metric(self.server, "open_calls"), 1)
        self.assertIsNotNone(next(watch))

    @measures_memory
    def test_a_million_groups_are_listed_one_call_at_a_time(self):
        self.start("--memory", limit=2 * LIMIT)
        self.client.create_stream("s", dimension=1, k=1, keep="all")
        ids = np.arange(1_200_000)
        self.client.push("s", ids, ids[:, None], ids)
        with ThreadPoolExecutor(4) as pool:
            for stream in pool.map(self.client.get_stream, "ssss"):
                self.assertEqual(len(stream.groups), 1_200_000)
        self.assertLess(self.server.peak_bytes(), 3 * LIMIT + 100e6)

    def test_only_the_largest_groups_may_be_asked_for(self):
        self.start("--memory", *HTTP)
        for keep in ("all", "few"):
            self.client.create_stream(keep, dimension=1, k=1, keep=keep)
            self.client.push(keep, range(8), np.arange(8)[:, None], list("dcbaccdb"))
            stream = self.client.get_stream(keep, max_groups=2)
            self.assertEqual((stream.groups, stream.group_count), ({"c": 3, "b": 2}, 4))
            self.assertEqual(len(self.client.get_stream(keep, max_groups=9).groups), 4)
        asked = {"name": "all", "max_groups": 1}
        for stream in (
            json.loads(self.call("GetStream", asked).stdout)["stream"],
            self.post(self.server, "GetStream", asked)[1]["stream"],
        ):
            self.assertEqual((stream["groups"], stream["groupCount"]), ({"c": "3"}, "4"))
        describe = ("describe", "all", "--max-groups")
        self.assertEqual(self.result(*describe, 1)["groups"], {"c": "3"})
        self.assertRegex(self.fairpick(*describe, 1).stdout, "group_count +4")
        self.assert_fails(1, "max_groups is -1", *describe, -1)

    def test_an_import_that_does_not_fit_beside_the_streams_is_refused(self):
        self.start("--memory", limit=20_000_000)
        self.fill("s", 9_000)
        with self.assertRaisesRegex(fairpick.ResourceExhausted, "with the import"):
            self.client.import_stream("t", self.client.export_stream("s"))

    @measures_memory
    def test_imports_take_turns_to_build_their_sketches(self):
        self.start("--memory")
        self.fill("s", 24_000, keep="few")
        exported = self.client.export_stream("s")
        self.start("--data-dir", "data", "--no-sync")
        together = threading.Barrier(4)

        def requests(name):
            for first in range(0, len(exported), 1 << 20):
                chunk = exported[first : first + (1 << 20)]
                yield pb.ImportStreamRequest(name=name, chunk=chunk).SerializeToString()
            together.wait(60)

        channel = self.enterContext(grpc.insecure_channel(self.server.address))
        start = channel.stream_unary(f"/{SERVICE}/ImportStream").future
        for call in [start(requests(name)) for name in "abcd"]:
            self.assertEqual(pb.ImportStreamResponse.FromString(call.result()).stream.seen, 24_000)
        self.assertLess(self.server.peak_bytes(), ALLOWED)

    def test_whatever_a_server_holds_it_can_restore(self):
        for keep, dimension in (("all", 256), ("all", 8), ("few", 256)):
            with self.subTest(keep=keep, dimension=dimension):
                self.start("--memory", limit=12_000_000)
                for name in "ab":
                    self.client.create_stream(
                        name, dimension=dimension, k=50, policy="none", keep=keep
                    )
                    with self.assertRaises(fairpick.ResourceExhausted):
                        for batch in range(10_000):
                            ids = np.arange(100) + 100 * batch
                            vectors = VECTORS[ids % 1_000, :dimension] + batch
                            self.client.push(name, ids, vectors, ids % 500)
                held = {name: self.client.get_stream(name) for name in "ba"}
                # One export's memory comes back just after its last chunk.
                patient = self.client.with_options(retry_for=30)
                exports = {name: patient.export_stream(name) for name in held}
                self.start("--memory", limit=12_000_000)
                for name, exported in exports.items():
                    self.client.import_stream(name, exported)
                    self.assertEqual(self.client.get_stream(name), held[name])
                with self.assertRaisesRegex(fairpick.ResourceExhausted, "--max-memory-bytes"):
                    self.client.import_stream("one too many", exports["a"])

    def test_stalled_transfers_are_ended(self):
        self.start("--memory", "--stall-seconds", 1)
        self.fill("s", 20_000)
        bad = BadClients(self, self.server)
        for use, call, finish in (
            ("copies", lambda: bad.export("s"), list),
            ("imports", lambda: bad.import_part("t", 20_000_000), lambda call: call.result()),
        ):
            stalled = call()
            self.wait_until(lambda: self.reserved(self.server, use) >= 20_000_000)
            self.wait_until(lambda: self.reserved(self.server, use) == 0)
            self.assertRaisesRegex(grpc.RpcError, "--stall-seconds", finish, stalled)
            self.assertEqual(stalled.code(), grpc.StatusCode.UNAVAILABLE)
        self.assertEqual(
            self.client.import_stream("t", self.client.export_stream("s")).seen, 20_000
        )
