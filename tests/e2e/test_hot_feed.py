"""A cluster under many reads and writes of one stream, and the proxy in front of it."""
import json
import signal
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from cluster import NodesTest, Wiretap
from harness import fairpick
from relay import Relay

HOUR = timedelta(hours=1)


class SlowLog(Relay):
    """Batches queue only where the log is slower than their client."""

    def intercept(self, subject, inbox, body):
        if b".log." in subject:
            time.sleep(0.005)
        return [body]


class StalenessTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()
        self.writer = self.node()
        self.writer.create_stream("s", dimension=1, k=1, keep="all")
        self.writer.push("s", ["a"], [[0]])

    def test_reads_within_the_bound_ask_nats_nothing(self):
        reader = self.node()
        for _ in range(2):
            reader.summary("s", max_staleness=3_600)
        wiretap = Wiretap(self)
        for x in range(200):
            self.assertEqual(reader.summary("s", query=[x], max_staleness=3_600).ids, ["a"])
        self.assertLess(len(wiretap.take()), 50)  # New nodes look for idle streams.
        self.writer.push("s", ["b"], [[1]])
        self.assertEqual(reader.summary("s", max_staleness=3_600).seen, 1)
        self.assertEqual(reader.summary("s").seen, 2)
        self.assertRaisesRegex(
            fairpick.Error, "max_staleness", reader.summary, "s", max_staleness=-1
        )

    def test_a_node_follows_a_stream_that_it_was_asked_for(self):
        reader = self.node()
        for _ in range(2):
            reader.summary("s", max_staleness=2)
        self.writer.push("s", ["b"], [[1]])
        self.wait_until(lambda: self.metric(self.last.server, "kept_elements") == 2)
        self.writer.delete_stream("s")
        time.sleep(2)
        self.assertRaises(fairpick.NotFound, reader.summary, "s", max_staleness=2)

    def test_a_node_that_cannot_reach_nats_answers_only_within_the_bound(self):
        self.node()
        reader = self.enterContext(fairpick.Client(self.last.address, retry_for=0))
        reader.summary("s")
        reader.summary("s")
        self.nats[0].process.send_signal(signal.SIGKILL)
        time.sleep(0.2)
        self.assertEqual(reader.summary("s", max_staleness=3_600).ids, ["a"])
        self.assertRaises(fairpick.Unavailable, reader.summary, "s", max_staleness=0.1)

    def test_the_proxy_spreads_such_reads_from_both_clients(self):
        nodes = [self.last, self.plan_node().start()]
        self.env["FAIRPICK_SERVER"] = proxy = self.start_proxy(nodes)
        client = self.enterContext(fairpick.Client(proxy))

        def answers():
            name = 'calls_total{code="OK",method="GetSummary"}'
            return np.array([self.metric(node.server, name) for node in nodes])

        for read, nodes_used in [
            (lambda: client.summary("s"), 1),
            (lambda: client.summary("s", max_staleness=1), 2),
            (lambda: self.fairpick("summary", "s", "--max-staleness", "1s"), 2),
        ]:
            before = answers()
            for _ in range(20):
                read()
            self.wait_until(lambda: (answers() - before).sum() == 20)
            self.assertEqual(np.count_nonzero(answers() - before), nodes_used)


class JoiningTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()
        self.vectors = np.random.default_rng(1).normal(size=(40_000, 64))

    def test_queued_batches_share_entries_and_load_as_if_pushed_alone(self):
        node = self.node(urls=SlowLog(self).url)
        plain = self.enterContext(fairpick.Client(self.start_server().address))
        for name, keep, batch_size in (("a", "few", 2_000), ("b", "few", 20), ("c", "all", 50)):
            wiretap = Wiretap(self, "fairpick.0.log.>")
            for client in (node, plain):
                client.create_stream(name, dimension=64, k=4, window=30_000, keep=keep)
                client.push(name, range(40_000), self.vectors, batch_size=batch_size)
            self.assertLess(len(wiretap.take()), 40_000 / batch_size * 0.8)
            fresh = self.node()
            self.assertEqual(fresh.summary(name), plain.summary(name))
            self.assertEqual(fresh.export_stream(name), node.export_stream(name))

    def test_a_refused_batch_ends_its_run_and_no_later_one_is_applied(self):
        node = self.node()
        self.vectors[20_007, 3] = np.nan
        for keep in ("few", "all"):
            node.create_stream(keep, dimension=64, k=4, keep=keep)
            with self.assertRaises(fairpick.InvalidArgument) as refusal:
                node.push(keep, range(40_000), self.vectors, batch_size=100)
            self.assertEqual(refusal.exception.accepted, 20_000)
            self.assertEqual(self.node().summary(keep).seen, 20_000)

    def test_a_run_that_loses_to_another_node_leaves_no_trace(self):
        one, other = self.node(), self.node()
        for keep in ("few", "all"):
            one.create_stream(keep, dimension=64, k=4, keep=keep)
            other.push(keep, ["rival"], self.vectors[:1] * 50)
            self.assertEqual(one.push(keep, range(40_000), self.vectors, batch_size=500), 40_001)
            self.assertIn("rival", one.summary(keep).ids)
            self.assertEqual(one.export_stream(keep), self.node().export_stream(keep))

    def test_a_wrong_date_is_refused_even_if_it_queues_behind_the_first(self):
        node = self.node()
        now = time.time()
        for keep in ("few", "all"):
            node.create_stream(keep, dimension=1, k=1, keep=keep, window=HOUR, clock="element")
            times = [now - 9e6] * 20 + [now]
            with self.assertRaisesRegex(fairpick.InvalidArgument, "max_lead"):
                node.push(keep, range(21), np.ones((21, 1)), times=times, batch_size=1)

    def test_replaced_configurations_are_trimmed(self):
        node = self.node("--unload-after-seconds", 0.2)
        bounds = {f"group {n}": 1 for n in range(100)}
        node.create_stream("s", dimension=64, k=2, max_counts=bounds)
        for k in (3, 2, 3):
            node.update_stream("s", k=k)
        node.push("s", range(4_000), self.vectors[:4_000])
        self.wait_until(lambda: len(self.stored("config")) == 1)
        self.assertEqual(self.node().get_stream("s").config["k"], 3)

    def test_a_little_change_brings_on_no_checkpoint(self):
        node = self.node("--unload-after-seconds", 0.2)
        plain = self.enterContext(fairpick.Client(self.start_server().address))
        plain.create_stream("s", dimension=64, k=50)
        plain.push("s", range(40_000), self.vectors, np.arange(40_000) % 20)
        node.import_stream("s", plain.export_stream("s"))
        self.wait_until(lambda: self.metric(self.last.server, "loaded_streams") == 0)
        wiretap = Wiretap(self, "fairpick.0.part.>")
        node.push("s", ["one"], self.vectors[:1])
        self.wait_until(lambda: self.metric(self.last.server, "loaded_streams") == 0)
        self.assertEqual((wiretap.take(), node.summary("s").seen), ([], 40_001))


class NamesTest(NodesTest):
    def test_all_names_are_read_once_for_a_listing_and_by_one_node_for_expiry(self):
        self.start_nats()
        node = self.node()
        names = [f"s{n:03}" for n in range(600)]
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda name: node.create_stream(name, dimension=1, k=1), names))
        wiretap = Wiretap(self, "$JS.API.STREAM.INFO.>")
        bodies = []

        def readings():
            bodies.extend(wiretap.take())
            return sum(b"subjects_filter" in body for body in bodies)

        self.env["FAIRPICK_SERVER"] = self.last.address
        listed, page = [], {"nextPageToken": ""}
        while "nextPageToken" in page:
            page = json.loads(self.call("ListStreams", {"pageToken": page["nextPageToken"]}).stdout)
            listed += [stream["name"] for stream in page["streams"]]
        self.assertEqual(listed, names)
        self.assertLessEqual(readings(), 2)  # The node's own search for idle streams may be late.

        self.node()
        self.wait_until(lambda: any(s.endswith("sweep") for _, s, _ in self.messages()))
        time.sleep(1)
        before = readings()
        for _ in range(3):
            self.node()
        time.sleep(2)
        self.assertLessEqual(readings(), before + 1)  # An early claim is short.


class ProxyTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()

    def test_open_watches_hold_up_no_other_call(self):
        self.node().create_stream("s", dimension=1, k=1)
        client = self.enterContext(fairpick.Client(self.start_proxy([self.last]), retry_for=0))
        watches = [client.watch("s", min_interval=600) for _ in range(300)]
        opener = threading.Thread(target=lambda: [next(watch) for watch in watches], daemon=True)
        opener.start()
        opener.join(60)
        self.assertFalse(opener.is_alive())
        self.assertEqual(client.push("s", ["a"], [[0]]), 1)

    def test_five_nodes_get_even_shares(self):
        nodes = [self.plan_node("--nats-shards", 1).start() for _ in range(5)]
        client = self.enterContext(fairpick.Client(self.start_proxy(nodes)))
        for n in range(4_000):
            self.assertRaises(fairpick.NotFound, client.get_stream, f"user-{n}")
        name = 'calls_total{code="NOT_FOUND",method="GetStream"}'
        for node in nodes:
            self.assertAlmostEqual(self.metric(node.server, name) / 4_000, 0.2, delta=0.025)

    def test_an_upload_may_have_megabytes_on_their_way(self):
        self.node()
        host, port = self.start_proxy([self.last]).split(":")
        link = self.enterContext(socket.create_connection((host, int(port)), 60))
        link.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0]))
        frames = self.enterContext(link.makefile("rb"))
        settings = dict(
            struct.iter_unpack(">HI", frames.read(int.from_bytes(frames.read(9)[:3], "big")))
        )
        initial_window_size = 4
        self.assertGreaterEqual(settings[initial_window_size], 1 << 20)
