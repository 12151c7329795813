"""Streams that keep all, through real servers and clients."""
import re
import shutil

import numpy as np

from cluster import ClusterTest
from harness import ROOT, fairpick

FIXTURE = ROOT / "tests/fixtures/format-2"
ROWS, DIMENSION = 30_000, 64
RANDOM = np.random.default_rng(1)
VECTORS = (RANDOM.normal(size=(ROWS, DIMENSION)) * RANDOM.uniform(1, 2, (ROWS, 1))).astype("f4")
SELLERS = RANDOM.integers(20_000, size=ROWS)
TASTE = RANDOM.normal(size=DIMENSION)
CONFIG = dict(dimension=DIMENSION, metric="angular", k=10, policy="none", keep="all")
TOP = dict(query=TASTE, query_match="dot", relevance_share=1)


def best(rows):
    rows = np.asarray(rows)
    return [str(row) for row in rows[np.argsort(-VECTORS[rows] @ TASTE)[:10]]]


def push(client, stream, rows):
    client.push(stream, rows, VECTORS[rows], SELLERS[rows], batch_size=500)


class KeptTest(ClusterTest):
    def connect(self, server):
        return self.enterContext(fairpick.Client(server.address))

    def test_a_page_for_each_user_from_one_stream_or_several(self):
        client = self.connect(self.start_server())
        for name, rows in (("a", np.arange(0, 16_000)), ("b", np.arange(14_000, ROWS))):
            self.assertEqual(client.create_stream(name, **CONFIG).config["keep"], "all")
            push(client, name, rows)
        labels, counts = np.unique(SELLERS[:16_000], return_counts=True)
        self.assertEqual(client.get_stream("a").groups, dict(zip(map(str, labels), counts)))
        page = client.summary(["a", "b"], **TOP)
        self.assertEqual((page.ids, page.complete), (best(range(ROWS)), True))
        self.assertAlmostEqual(page.elements[0].relevance, max(VECTORS @ TASTE), 4)
        self.assertEqual(len(client.summary("a", k=1_000, effort=0, query=TASTE).ids), 1_000)

        page = client.summary(
            "a", k=2, candidates=[7, ROWS, 8, 9], candidate_scores=[1, 9, 3, 2], relevance_share=1
        )
        self.assertEqual((page.ids, page.missing), (["8", "9"], [str(ROWS)]))
        self.assertEqual(client.summary("a", candidates=[]).ids, [])
        self.assertRaisesRegex(ValueError, "one row", client.summary, "a", query=VECTORS[:2])

        watch = client.watch("a", min_interval=0, **TOP)
        first = next(watch).ids
        client.remove("a", first[:1])
        self.assertEqual(next(watch).ids[:9], first[1:])
        watch.close()

        client.create_stream("sketch", dimension=DIMENSION, metric="angular", k=10)
        for streams in ("sketch", ["a", "sketch"]):
            self.assertRaisesRegex(
                fairpick.FailedPrecondition, "keep all", client.summary, streams, **TOP
            )
        self.assertEqual(len(client.summary(["a", "sketch"]).ids), 10)

    def test_an_export_goes_on_as_the_original_on_disk_and_in_a_cluster(self):
        server = self.start_server("--data-dir", "data")
        client = self.connect(server)
        client.create_stream("s", window=20_000, **CONFIG)
        push(client, "s", np.arange(25_000))
        client.remove("s", range(0, ROWS, 3))
        exported = client.export_stream("s")
        self.assertGreater(len(exported), 3 << 20)
        for harmed in (exported[:-1], exported[:2_000_000] + b"?" + exported[2_000_001:]):
            self.assertRaisesRegex(
                fairpick.InvalidArgument, "checksum", client.import_stream, "bad", harmed
            )
        client.import_stream("copy", exported)
        server.kill()
        client = self.connect(self.start_server("--data-dir", "data"))
        self.start_nats()
        one, other = (
            self.connect(self.plan_node("--nats-timeout-seconds", 30).start()) for _ in range(2)
        )
        one.import_stream("s", exported)

        live = [row for row in range(10_000, ROWS) if row % 3 or row >= 25_000]
        for writer, reader, name in (
            (client, client, "s"),
            (client, client, "copy"),
            (other, one, "s"),
        ):
            push(writer, name, np.arange(25_000, ROWS))
            page = reader.summary(name, return_kept=True, **TOP)
            self.assertEqual((page.ids, page.kept.ids), (best(live), list(map(str, live))))
            self.assertEqual(reader.summary(name), client.summary("s"))

    def test_jetstream_holds_about_a_window_and_serves_a_node_that_is_far_behind(self):
        self.start_nats()
        one, other = (
            self.connect(self.plan_node("--nats-shards", 1, "--nats-timeout-seconds", 30).start())
            for _ in range(2)
        )
        one.create_stream("s", window=20_000, **CONFIG)
        for turn in range(4):
            one.push("s", np.arange(ROWS) + turn * ROWS, VECTORS, batch_size=500)
            self.assertEqual(other.summary("s", **TOP), one.summary("s", **TOP))
        stored = self.jetstream("INFO")["state"]["bytes"]
        self.assertLess(stored, 3 * 20_000 * DIMENSION * 4)
        other.delete_stream("s")
        self.assertLess(self.jetstream("INFO")["state"]["bytes"], 100_000)

    def test_format_2_opens_whole(self):
        shutil.copytree(FIXTURE / "data", self.folder / "data")
        client = self.connect(self.start_server("--data-dir", "data"))
        client.import_stream("imported", (FIXTURE / "kept.export").read_bytes())
        self.start_nats()
        self.restore_file(FIXTURE / "jetstream.json")
        node = self.connect(self.plan_node("--nats-timeout-seconds", 30).start())
        live = [n for n in range(10, 60) if n % 3 == 0 or n >= 50]
        for reader, name in ((client, "kept"), (client, "imported"), (node, "kept")):
            page = reader.summary(name, k=60, query=[1, 0], query_match="dot", order="ranked")
            found = [(e.id, e.group, e.score, e.payload, round(e.relevance)) for e in page.elements]
            self.assertEqual(
                found, [(str(n), str(n % 2), n / 2, b"p%d" % n, n) for n in reversed(live)]
            )
            self.assertEqual(reader.push(name, ["new"], [[1, 1]]), 61)

    def test_the_command_line(self):
        self.start_server()
        rows = "id,x\n" + "".join(f"r{n},{n}\n" for n in range(2_000))
        shown = self.write(
            "shown", "".join(f"r{n}\n" for n in range(2_000) if n not in (777, 1_234))
        )
        for keep in ("all", "few"):
            self.fairpick("create", keep, "--dimension", 1, "--k", 2, "--keep", keep)
            self.fairpick("push", keep, "-", "--id", "id", stdin=rows)
        page = self.result("summary", "all", "--exclude-file", shown)
        self.assertEqual((page["diversity"], page["complete"]), (457, True))
        dry = self.fairpick("summary", "few", "--exclude-file", shown, "--output", "json")
        self.assertIn('"complete":false', dry.stdout)
        self.assertIn("--keep all", dry.stderr)
        self.assertRegex(self.fairpick("describe", "all").stdout, "keep +all")

        near = ("--query", "-3.5", "--relevance-share", 1)
        self.assertEqual(self.ids("summary", "all", *near), ["r0", "r1"])
        self.assertEqual(
            self.ids("select", "-", "--id", "id", "--k", 2, "--window", 500, *near, stdin=rows),
            ["r1500", "r1501"],
        )
        page = self.result(
            "summary", "all", "--candidate", "r5", "--candidate", "no", "--candidate-scores", "2,3"
        )
        self.assertEqual((page["elements"][0]["relevance"], page["missing"]), (2, ["no"]))

    def test_the_docs_examples_run(self):
        self.start_server()
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        for name in ("../README", "home-feed", "elements", "objectives", "indexing"):
            page = f"docs/{name}.md"
            blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
            self.assertIn(
                "['", self.run_program("/usr/bin/python3", "-B", "-c", "".join(blocks)).stdout
            )
