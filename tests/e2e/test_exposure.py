"""Targets, impressions and users, through every client, on disk and in a cluster."""
import csv
import re
from datetime import timedelta

import numpy as np

from cluster import NodesTest
from harness import HTTP, ROOT, fairpick

TARGETS = [{"min_share": 0.1, "max_shares": {"s0": 0.5}}]
USER = "Qx7-private-person"


def make(client, name="shop", **settings):
    """Seller s0 has the best scores, and s3 the worst."""
    settings = dict(targets=TARGETS, period=600, max_views=1) | settings
    client.create_stream(name, dimension=1, k=3, policy="none", keep="all", **settings)
    rows = np.arange(40)
    client.push(name, rows, rows[:, None], [f"s{row // 10}" for row in rows], scores=-rows)


def serve(client, pages, **options):
    for _ in range(pages):
        client.record_impressions("shop", client.summary("shop", **options).ids)


class ExposureTest(NodesTest):
    def connect(self, *flags):
        self.server = self.start_server(*flags)
        return self.enterContext(fairpick.Client(self.server.address))

    def test_targets_hold_beside_other_options(self):
        client = self.connect()
        for options in (
            {},
            {"query": [0], "relevance_share": 0.8, "max_staleness": 1},
            {"candidates": range(0, 40, 2), "max_per_group": 2},
            {"pins": {5: 2}, "boosts": [{"where": {"any_of": ["s1"]}, "lift": 0.5}]},
            {"where": {"none_of": ["nobody"]}, "rules": [{"max_per_span": 1, "span": 2}]},
        ):
            with self.subTest(options):
                make(client)
                serve(client, 401, **options)
                shares = [value.last.share for value in client.exposure("shop")]
                self.assertGreater(min(shares), 0.09)
                self.assertLess(shares[0], 0.52)
                (explained,) = client.summary("shop", explain=[30]).explanations
                # The report's forecast of the period includes one more impression.
                self.assertAlmostEqual(explained.price, client.exposure("shop")[3].price, 3)
                client.delete_stream("shop")

    def test_json_and_the_command_line(self):
        client = self.connect("--memory", *HTTP)
        flags = "--dimension 1 --k 3 --policy none --keep all --max-views 2 --seen-for 1d".split()
        self.fairpick(
            "create", "shop", *flags, "--period", "1d", "--target=>=10%", "--target=:s0<=.5"
        )
        make(client, period=timedelta(days=1), max_views=2, seen_for=timedelta(days=1))
        self.fairpick("shown", "shop", 0, 1, "--user", "ann")
        report = {"stream": "shop", "ids": ["0", "10", "gone"], "places": [3, 1, 2]}
        report |= {"users": ["ann"], "producer": {"id": "p", "sequence": 1}}
        self.assertEqual(self.post(self.server, "RecordImpressions", report)[1]["notHeld"], "1")
        self.assertTrue(self.post(self.server, "RecordImpressions", report)[1]["duplicate"])
        rows = csv.DictReader(self.fairpick("exposure", "shop", "--output", "csv").stdout.split())
        exposure = [float(row["exposure"]) for row in rows]
        np.testing.assert_allclose(exposure, [1.5 + 1 / np.log2(3), 1, 0, 0], 1e-3)
        self.assertEqual(self.metric(self.server, "impressions_not_held_total"), 1)

        self.fairpick("update", "shop", "--unset", "targets")
        self.fairpick("hide", "shop", "ann", 2)
        page = ("summary", "shop", "--relevance-share", 1, "--user", "ann")
        self.assertEqual(self.ids(*page), ["1", "3", "4"])
        self.assertEqual(
            self.result(*page, "--explain", 0)["explanations"][0]["reason"][7:], "SEEN"
        )
        self.fairpick("forget", "shop", "ann")
        self.assertEqual(self.ids(*page), ["0", "1", "2"])

    def test_contradictions_and_bad_reports_are_refused(self):
        client = self.connect()
        for reason, settings in [
            ("above the max_share", dict(targets=[{"min_share": 0.3, "max_share": 0.2}])),
            ("above the value's cap", dict(targets=[{"min_shares": {"a": 1}}, {"max_share": 0.5}])),
            ("max_share is -1", dict(targets=[{"max_share": 0.5}, {"max_share": -1}])),
            ("add up to 1.2", dict(targets=[{"min_shares": {"a": 0.6, "b": 0.6}}])),
            ("need a period", dict(period=None)),
        ]:
            self.assertRaisesRegex(fairpick.InvalidArgument, reason, make, client, **settings)
        make(client, targets=[{"min_share": 0.5}])
        with self.assertRaisesRegex(fairpick.InvalidArgument, r"places\[1\]"):
            client.record_impressions("shop", [0, 1], places=[1, 0])
        standings = [(value.exposure, value.floor) for value in client.exposure("shop")]
        self.assertEqual(standings, [(0, 0.25)] * 4)
        client.create_stream("sketch", dimension=1, k=1)
        self.assertRaises(fairpick.FailedPrecondition, client.record_impressions, "sketch", [0])

    def test_values_that_fall_behind_are_counted(self):
        client = self.connect()
        make(client)
        client.record_impressions("shop", [0, 10] * 280, places=[1] * 560)
        self.assertEqual(self.metric(self.server, "values_behind"), 2)
        self.assertEqual([value.on_track for value in client.exposure("shop")], [1, 1, 0, 0])

    def test_a_kill_between_any_two_reports_loses_nothing(self):
        twin = self.connect()
        make(twin)
        make(self.connect("--data-dir", "data"))
        for turn in range(6):
            self.server.kill()
            client = self.connect("--data-dir", "data")
            self.assertEqual(client.exposure("shop"), twin.exposure("shop"))
            page = client.summary("shop", user=USER).ids
            self.assertEqual(page, twin.summary("shop", user=USER).ids)
            for each in (client, twin):
                each.record_impressions("shop", page * 50, places=[1, 2, 3] * 50, user=USER)
                each.hide("shop", USER, [turn + 20])

    def test_exports_and_new_embeddings_forget_nothing(self):
        client = self.connect()
        make(client)
        serve(client, 30)
        client.record_impressions("shop", [0, 1], user=[USER, "bob"])
        client.import_stream("copy", client.export_stream("shop"))
        client.create_stream("bare", dimension=1, k=1, keep="all")
        self.assert_fails(1, "max_views", "update", "bare", "--copy-impressions-from", "shop")
        self.assertIn("no target", self.fairpick("exposure", "bare").stderr)
        make(client, "next")
        self.fairpick("update", "next", "--copy-impressions-from", "shop")
        for name in ("copy", "next"):
            self.assertEqual(client.exposure(name), client.exposure("shop"))
            (explained,) = client.summary(name, user=USER, explain=[0]).explanations
            self.assertEqual(explained.reason, "seen")

    def test_nodes_agree(self):
        self.start_nats()
        second, first = self.node(), self.node()
        make(first)
        first.record_impressions("shop", [0], user="bob")
        for client in (first, second) * 3:
            serve(client, 10)
        expected = first.exposure("shop"), first.summary("shop", user="bob").ids
        self.last.server.kill()
        for client in (second, self.node()):
            found = client.exposure("shop"), client.summary("shop", user="bob").ids
            self.assertEqual(found, expected)

    def test_the_manuals_example(self):
        self.connect()
        code = re.findall(r"```python\n(.*?)```", (ROOT / "docs/exposure.md").read_text(), re.S)
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        printed = self.run_program("/usr/bin/python3", "-B", "-c", "\n".join(code)).stdout
        self.assertGreater(float(printed.split()[0]), 0.004)
