"""Nodes that share one NATS server: what each sees of the others, and of damage."""
import json
import re
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cluster import RECENT, SYSTEMS, TOOLS, NodesTest, Wiretap, nats_request
from harness import BIN, ROOT, NotStarted, fairpick

FIXTURE = ROOT / "tests/fixtures/format-1"


class SharingTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()

    def test_a_name_that_is_used_again_never_mixes_old_and_new(self):
        one, other = self.node(), self.node()
        for dimension in range(1, 7):
            one.create_stream("a.b *>/é", dimension=dimension, k=2)
            self.assertEqual(other.push("a.b *>/é", [dimension], [[0] * dimension]), 1)
            self.assertEqual(one.summary("a.b *>/é").ids, [str(dimension)])
            self.assertEqual([(s.name, s.seen) for s in other.list_streams()], [("a.b *>/é", 1)])
            one.delete_stream("a.b *>/é")
            if dimension % 2:
                one, other = other, one
        self.assertRaises(fairpick.NotFound, other.summary, "a.b *>/é")

    def test_a_producers_numbers_start_afresh_with_the_name(self):
        one, _ = self.node(), self.node()
        self.env["FAIRPICK_SERVER"] = self.last.address
        request = {
            "stream": "s",
            "producer": {"id": "job", "sequence": 1},
            "elements": [{"id": "a", "vector": [0]}],
        }
        for _ in range(2):
            one.create_stream("s", dimension=1, k=1)
            replies = [json.loads(self.call("PushBatch", request).stdout) for _ in range(2)]
            self.assertEqual(replies, [{"seen": "1"}, {"seen": "1", "duplicate": True}])
            one.delete_stream("s")

    def test_of_racing_creators_one_wins(self):
        nodes = [self.node() for _ in range(3)]

        def create(n, name):
            try:
                return nodes[n].create_stream(name, dimension=n + 1, k=1).config["dimension"]
            except fairpick.AlreadyExists:
                return None

        with ThreadPoolExecutor(3) as pool:
            for name in map(str, range(30)):
                [winner] = filter(None, pool.map(create, range(3), [name] * 3))
                self.assertEqual(
                    {node.get_stream(name).config["dimension"] for node in nodes}, {winner}
                )

    def test_the_proxy_keeps_each_stream_on_one_node_for_both_clients(self):
        nodes = [self.plan_node("--nats-shards", 1).start() for _ in range(2)]
        self.env["FAIRPICK_SERVER"] = proxy = self.start_proxy(nodes)
        client = self.enterContext(fairpick.Client(proxy))
        for name in (f"shop/é {n}%" for n in range(20)):
            client.create_stream(name, dimension=1, k=1)
            self.fairpick("push", name, "-", stdin="x\n1\n")
            self.assertEqual(client.summary(name).ids, self.ids("summary", name))
        metrics = [self.fetch(node.server, "/metrics") for node in nodes]
        held = [int(re.search(r"^fairpick_streams (\d+)", text, re.M)[1]) for text in metrics]
        self.assertEqual((sum(held), min(held) > 0), (20, True))

    def test_a_watch_follows_another_nodes_changes(self):
        one, other = self.node(), self.node()
        one.create_stream("s", dimension=1, k=1)
        watch = other.watch("s", min_interval=0.01)
        self.assertEqual(next(watch).ids, [])
        one.push("s", ["a"], [[0]])
        self.assertEqual(next(watch).ids, ["a"])
        one.remove("s", ["a"])
        self.assertEqual(next(watch).ids, [])
        one.delete_stream("s")
        self.assertRaises(fairpick.NotFound, next, watch)

    def test_a_saturating_writer_leaves_room_for_another_node(self):
        one, other = self.node(), self.node()
        one.create_stream("s", dimension=32, k=2)
        vectors = np.random.default_rng(1).random((20_000, 32))
        with ThreadPoolExecutor(2) as pool:
            pushes = [
                pool.submit(node.push, "s", range(20_000), vectors, batch_size=100)
                for node in (one, other)
            ]
            self.assertEqual(max(push.result() for push in pushes), 40_000)
        self.assertEqual(one.summary("s"), other.summary("s"))

    def test_the_log_is_trimmed_behind_checkpoints_and_goes_with_its_stream(self):
        one = self.node("--unload-after-seconds", 0.2)
        bounds = {f"group {n}": 1 for n in range(100)}  # Too long to be repeated in each entry.
        config = one.create_stream("s", dimension=4_096, k=30, max_counts=bounds, window=500).config
        one.push("s", range(4_000), np.random.default_rng(1).random((4_000, 4_096)))
        exported = one.export_stream("s")
        self.assertGreater(len(exported), 1 << 20)
        self.wait_until(lambda: self.jetstream("INFO")["state"]["bytes"] < len(exported) * 1.3)
        other = self.node()
        self.assertEqual(
            (other.export_stream("s") == exported, other.get_stream("s").config), (True, config)
        )
        other.import_stream("copy", exported)
        self.assertEqual(one.summary("copy"), one.summary("s"))
        for name in ("s", "copy"):
            one.delete_stream(name)
        self.assertEqual(
            {subject for _, subject, _ in self.messages()},
            {"fairpick.0.format", "fairpick.0.barrier"},
        )

    def test_other_nodes_leave_nothing_of_a_deleted_stream(self):
        one, writer, reader = self.node(), self.node(), self.node("--unload-after-seconds", 1)
        one.create_stream("s", dimension=64, k=2)
        rows = (range(100), np.random.default_rng(1).random((100, 64)))
        writer.push("s", *rows)
        reader.summary("s")
        one.delete_stream("s")
        self.assertRaises(fairpick.NotFound, writer.push, "s", *rows)
        self.wait_until(
            lambda: "\nfairpick_loaded_streams 0" in self.fetch(self.last.server, "/metrics")
        )
        self.assertEqual(self.stored("log") + self.stored("part"), [])

    def test_a_deletion_that_was_cut_off_is_finished_by_the_next_listing(self):
        node = self.node()
        node.create_stream("s", dimension=64, k=2)
        node.push("s", range(100), np.ones((100, 64)))
        config = self.jetstream("INFO")["config"]
        self.jetstream("UPDATE", **{**config, "deny_purge": True, "allow_rollup_hdrs": False})
        node.delete_stream("s")
        left = self.messages()
        self.assertTrue(self.stored("part"))
        self.jetstream("DELETE")
        self.restore({sequence: message for sequence, *message in left})
        self.assertEqual(
            (self.node().list_streams(), self.stored("log"), self.stored("part")), ([], [], [])
        )

    def test_a_stream_is_idle_only_if_it_is_on_every_node(self):
        one, other = self.node(), self.node()
        for name in ("read", "watched", "idle"):
            one.create_stream(name, dimension=1, k=1, idle_timeout=5)
        watch = other.watch("watched", min_interval=600)
        next(watch)

        def names():
            other.summary("read")
            return [stream.name for stream in one.list_streams()]

        self.wait_until(lambda: "idle" not in names())
        self.assertEqual(names(), ["read", "watched"])
        watch.close()

    def test_a_new_node_deletes_the_idle_streams_of_one_that_is_gone(self):
        self.node().create_stream("orphan", dimension=1, k=1, idle_timeout=0.3)
        self.last.server.kill()
        heir = self.node()
        self.wait_until(lambda: not heir.list_streams())

    def test_format_1_opens(self):
        stored = self.restore_file(FIXTURE / "jetstream.json")
        node = self.node()
        # These are the release's figures. Its log is replayed into today's sketch.
        self.assertEqual(node.get_stream("shop/é").groups, {"g0": 251, "g1": 251})
        self.assertGreaterEqual(node.summary("shop/é").diversity, 0.8533517)
        self.assertEqual(node.push("shop/é", ["new"], [[0, 0]]), stored["seen"] + 1)


class ReplicatedTest(NodesTest):
    """Three replicas, where Debian's version takes another way to trim."""

    test_names = SharingTest.test_a_name_that_is_used_again_never_mixes_old_and_new
    test_trimming = SharingTest.test_the_log_is_trimmed_behind_checkpoints_and_goes_with_its_stream

    def setUp(self):
        super().setUp()
        self.start_nats(3)

    def test_trimming_and_deleting_leave_other_streams_whole_across_a_restart_of_nats(self):
        node = self.node()
        for name in ("quiet", "busy", "gone"):
            node.create_stream(name, dimension=256, k=2)
            node.push(name, ["a"], np.ones((1, 256)))
        node.push("busy", range(4_000), np.ones((4_000, 256)), batch_size=500)
        node.delete_stream("gone")
        self.assertEqual(self.jetstream("INFO")["config"]["num_replicas"], 3)
        version = self.run_program(TOOLS / self.versions[0], "--version").stdout
        self.assertEqual("NATS is older than 2.10" in self.last.server.log, "v2.9." in version)
        self.last.server.stop()
        for server in self.nats:
            server.kill()
        for server in self.nats:
            server.start()
        node = self.node()
        self.assertEqual([node.summary(s.name).seen for s in node.list_streams()], [4_001, 1])


class FullTest(NodesTest):
    def fill_and_empty(self):
        self.start_nats(3, max_file_store="16MB")
        node = self.node("--nats-max-bytes", 14_000_000)
        vectors = np.random.default_rng(1).random((20_000, 256))
        for name in ("hog", "quiet"):
            node.create_stream(name, dimension=256, k=2, keep="all")
        with self.assertRaises(fairpick.ResourceExhausted) as refusal:
            node.push("hog", range(20_000), vectors, batch_size=100)
        self.assertEqual(self.node().summary("hog").seen, refusal.exception.accepted)
        node.delete_stream("hog")
        self.assertEqual(node.push("quiet", range(100), vectors[:100]), 100)

    def test_reads_and_deletes_go_on_when_the_shards_are_full(self):
        self.fill_and_empty()

    def test_likewise_on_recent_nats(self):
        self.versions = (RECENT,) * 3
        self.fill_and_empty()

    def test_a_full_shard_loses_nothing_to_reads_and_makes_no_stream_seem_idle(self):
        self.start_nats()
        one, reader = (self.node("--nats-max-bytes", 1 << 20) for _ in range(2))
        one.create_stream("read", dimension=1, k=1, idle_timeout=3)
        one.create_stream("hog", dimension=100, k=1, keep="all")
        for rows in (300, 10, 1):
            with self.assertRaisesRegex(fairpick.ResourceExhausted, "--nats-max-bytes"):
                while reader.summary("read"):
                    seen = one.push("hog", range(rows), np.ones((rows, 100)))
        for _ in range(60):
            reader.summary("read")
            time.sleep(0.1)
        self.assertEqual(self.node().summary("hog").seen, seen)

    def test_under_a_limit_of_jetstreams_own_a_refused_push_leaves_nothing(self):
        self.versions = (RECENT,)
        self.start_nats()
        one, reader = self.node(), self.node()
        one.create_stream("hog", dimension=1_000, k=1)
        self.jetstream("UPDATE", **{**self.jetstream("INFO")["config"], "max_bytes": 2_500_000})
        with self.assertRaises(fairpick.ResourceExhausted):
            one.push("hog", range(750), np.ones((750, 1_000)), batch_size=750)
        self.assertLess(self.jetstream("INFO")["state"]["bytes"], 10_000)

        one.create_stream("read", dimension=1, k=1, idle_timeout=3)
        for size in (500_000, 50_000, 5_000, 500, 50, 0):
            reader.summary("read")
            while "error" not in nats_request(self.ports[0], "fairpick.0.filler", bytes(size)):
                pass
        for _ in range(30):
            reader.summary("read")
            time.sleep(0.2)


class RecentReplicatedTest(ReplicatedTest):
    versions = (RECENT,) * 3

    def purges(self):
        node = self.node()
        wiretap = Wiretap(self, "$JS.API.STREAM.PURGE.>")
        node.create_stream("s", dimension=1, k=1)
        node.delete_stream("s")
        return len(wiretap.take())

    def test_a_shard_is_purged_only_if_every_replica_is_recent(self):
        self.assertGreater(self.purges(), 0)
        if "2.9." not in self.run_program(TOOLS / SYSTEMS, "--version").stdout:
            return
        # A node remembers the versions for minutes, and may help to finish another's deletion.
        self.last.server.stop()
        self.nats[2].kill()
        self.versions = (RECENT, RECENT, SYSTEMS)
        config = self.folder / "nats-2.conf"
        config.write_text(re.sub("sync_interval.*", "", config.read_text()))
        shutil.rmtree(self.folder / "nats-2")
        self.wait_until(lambda: self.jetstream("INFO").get("cluster", {}).get("leader"))
        self.nats[2] = self.run_nats(2, config)
        self.assertEqual(self.purges(), 0)


class DamageTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()
        self.writer = self.node()
        self.writer.create_stream("sound", dimension=1, k=1)

    def fill(self):
        self.writer.create_stream("hurt", dimension=64, k=2)
        for ids in np.arange(300).reshape(3, -1):
            self.writer.push("hurt", ids, np.ones((100, 64)))

    def assert_lost(self, node, message):
        for call in (node.summary, node.export_stream, lambda name: node.remove(name, ["0"])):
            with self.assertRaisesRegex(
                fairpick.DataLoss, f'stream "hurt" is damaged: .*{message}'
            ):
                call("hurt")
        self.assertEqual(node.summary("sound").seen, 0)
        node.delete_stream("hurt")
        self.assertEqual([stream.name for stream in self.writer.list_streams()], ["sound"])

    def test_a_hole_is_reported_and_never_skipped(self):
        reader = self.node()
        for kind, message in (
            ("log", "entry 3 is missing"),
            ("part", "a part of a record is missing"),
        ):
            self.fill()
            self.jetstream("MSG.DELETE", seq=self.stored(kind)[-2][0], no_erase=True)
            self.assert_lost(reader, message)

    def test_a_lost_last_entry(self):
        self.fill()
        self.jetstream("MSG.DELETE", seq=self.stored("log")[-1][0], no_erase=True)
        # NATS 2.9 then finds no last message. Later ones give the one before, which looks like the
        # end to all but a node that saw more.
        if "v2.9." in subprocess.check_output([TOOLS / SYSTEMS, "--version"], text=True):
            self.assert_lost(self.node(), "has lost the last entry")
        else:
            self.assert_lost(self.writer, "has lost entry 4")

    def test_a_log_that_has_gone_back_is_reported_by_a_node_that_saw_more(self):
        self.fill()
        _, subject, first = self.stored("log")[1]
        self.jetstream("PURGE", filter=subject)
        nats_request(self.ports[0], subject, first)
        self.assert_lost(self.writer, "has lost entry 4")

    def test_an_entry_that_fails_its_checksum(self):
        self.fill()
        _, subject, data = self.stored("log")[-1]
        nats_request(self.ports[0], subject, data[:20] + bytes([data[20] ^ 1]) + data[21:])
        self.assert_lost(self.node(), "checksum")
        self.fill()
        self.assertEqual(self.writer.summary("hurt").seen, 300)

    def test_entries_that_arrive_again_do_not_count(self):
        self.fill()
        for _, subject, data in self.stored("log")[-4:]:
            nats_request(self.ports[0], subject, data)
            self.assertEqual(self.writer.get_stream("hurt").seen, 300)
        self.assertEqual(self.node().push("hurt", ["a"], np.ones((1, 64))), 301)

    def test_a_full_jetstream_refuses_pushes_until_a_stream_is_deleted(self):
        self.fill()
        info = self.jetstream("INFO")
        self.jetstream("UPDATE", **{**info["config"], "max_bytes": info["state"]["bytes"]})
        self.assertRaises(fairpick.ResourceExhausted, self.writer.push, "sound", ["a"], [[0]])
        self.assertEqual(self.writer.summary("hurt").seen, 300)
        self.writer.delete_stream("hurt")
        self.assertEqual(self.writer.push("sound", ["a"], [[0]]), 1)

    def test_a_node_does_not_start_without_its_shards(self):
        self.jetstream("MSG.DELETE", seq=self.stored_format(), no_erase=True)
        self.assertRaisesRegex(NotStarted, "has lost the format record", self.node)
        self.plan_node("--nats-prefix", "two", "--nats-shards", 2).start()
        nats_request(self.ports[0], "$JS.API.STREAM.DELETE.two-1")
        self.assertRaisesRegex(
            NotStarted, "has lost its stream two-1", self.node, "--nats-prefix", "two"
        )

    def stored_format(self):
        return next(
            sequence for sequence, subject, _ in self.messages() if subject.endswith("format")
        )


class AccessTest(NodesTest):
    def test_passwords_and_mutual_tls(self):
        server, own = self.certificate("server"), self.certificate("client")
        self.start_nats(
            extra=f"""authorization {{ user: fair, password: "se:cret" }}
            tls {{ cert_file: "{server[1]}", key_file: "{server[3]}",
                  ca_file: "{own[1]}", verify: true }}"""
        )
        trust = ("--nats-tls-ca", server[1])
        identity = ("--nats-tls-cert", own[1], "--nats-tls-key", own[3])
        password = ("--nats-password-file", self.write("password", "fair:se:cret\n"))
        self.assertEqual(self.node(*trust, *identity, *password).list_streams(), [])
        self.assertNotIn("cret", self.last.server.stop())
        for flags in (
            (*trust, *identity),
            (*trust, *password),
            ("--nats-tls-ca", own[1], *identity, *password),
        ):
            self.assertRaisesRegex(
                NotStarted, "cannot use NATS", self.node, *flags, "--nats-wait-seconds", 0
            )

    def test_a_node_recovers_from_refused_credentials_and_says_so_meanwhile(self):
        self.start_nats(extra="authorization { token: first }")
        node = self.node("--nats-password-file", self.write("token", "first"))
        node.create_stream("s", dimension=1, k=1)
        config = self.folder / "nats-0.conf"
        config.write_text(config.read_text().replace("first", "second"))
        self.nats[0].process.send_signal(signal.SIGHUP)
        self.last.server.wait_for_log("trying again")
        self.assertEqual(self.metric(self.last.server, "storage_reachable"), 0)
        self.fairpick("health", "--server", self.last.address, code=1)
        self.write("token", "second")
        self.assertEqual(node.push("s", ["a"], [[0]]), 1)
        self.fairpick("health", "--server", self.last.address)

    def test_a_node_waits_for_nats_and_stops_on_request(self):
        self.urls = f"nats://user:secret@127.0.0.1:{self.reserve_port()}"
        with subprocess.Popen(
            [
                BIN / "fairpick-server",
                "--nats",
                self.urls,
                "--admin-listen",
                "off",
                "--listen",
                "127.0.0.1:0",
            ],
            stderr=subprocess.PIPE,
            text=True,
        ) as node:
            self.assertIn("waiting for NATS: no NATS server answers", node.stderr.readline())
            node.send_signal(signal.SIGTERM)
            self.assertNotIn("secret", node.communicate(timeout=30)[1])
