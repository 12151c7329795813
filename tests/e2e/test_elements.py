"""Reading, updating and removing elements, through real servers and every client."""
import asyncio
import json
import threading
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd

from editor import Editor
from harness import HTTP, CommandTest, fairpick

NOW = datetime.now(timezone.utc).replace(microsecond=0)
CHEAP = [{"attribute": "price", "at_most": 2}]


class ElementsTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server("--memory", *HTTP)
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.client.create_stream(
            "s", dimension=2, metric="angular", k=2, keep="all", window=timedelta(hours=1)
        )
        self.client.push(
            "s",
            list("abcd"),
            [[3, 4], [0, 2], [-1, 0], [8, 1]],
            list("xxyy"),
            scores=[4, 3, 2, 1],
            times=[NOW] * 4,
            payloads=[b"A", b"B", b"C", b"D"],
            attributes={"price": [1, 2, 3, 4], "tags": [["t"], [], ["t", "u"], []]},
        )

    def ids(self, **options):
        return "".join(element.id for element in self.client.elements("s", **options))

    def test_an_element_comes_back_as_it_was_pushed(self):
        [(id, a)] = self.client.get("s", ["no", "a", "a"]).items()
        attributes = {"price": 1, "tags": ["t"]}
        self.assertEqual(a, fairpick.Element("a", "x", None, 4, NOW, b"A", None, attributes))
        np.testing.assert_allclose(a.vector, [3, 4], 1e-6)
        _, answer = self.post(self.server, "GetElements", {"stream": "s", "ids": ["b", "no"]})
        self.assertEqual((answer["elements"][0]["vector"], answer["missing"]), ([0, 2], ["no"]))
        page = self.client.summary("s", query=[1, 1], query_match="dot")
        self.post(self.server, "PushBatch", {"stream": "s", "elements": answer["elements"]})
        again = self.client.summary("s", query=[1, 1], query_match="dot")
        self.assertEqual((again.elements, again.seen), (page.elements, 5))
        self.assertEqual(self.result("get", "s", "b")["vector"], [0, 2])
        self.assert_fails(1, 'not held: "no"', "get", "s", "no")

    def test_an_update_changes_only_what_is_given(self):
        missing = self.client.update("s", ["a", "no", "b"], attributes={"price": [9, 9, None]})
        self.assertEqual(missing, ["no"])
        self.client.update("s", ["b"], scores=[7], groups=["z"], payloads=[b""], unset=["price"])
        update = {"id": "c", "group": "", "attributes": {"new": True}}
        request = {"stream": "s", "elements": [update], "unset": ["score", "attributes.tags"]}
        self.assertEqual(self.post(self.server, "UpdateElements", request)[0], 200)
        self.fairpick("edit", "s", "d", "--set", "price=0.5", "--set", "by=me", "--payload", "!")
        self.assertEqual(
            [(e.group, e.score, e.payload, e.attributes) for e in self.client.elements("s")],
            [
                ("x", 4, b"A", {"price": 9, "tags": ["t"]}),
                ("z", 7, b"", {}),
                ("", None, b"C", {"price": 3, "new": "true"}),
                ("y", 1, b"!", {"price": 0.5, "by": "me"}),
            ],
        )
        self.assertEqual(self.client.summary("s", where=CHEAP).ids, ["d"])
        self.assertEqual(self.client.get_stream("s").seen, 4)

    def test_an_update_keeps_its_place_in_the_window(self):
        self.client.create_stream("last", dimension=1, k=1, keep="all", window=2)
        self.client.push("last", ["old", "new"], [[0], [1]])
        self.client.update("last", ["old"], scores=[1])
        self.client.push("last", ["newer"], [[2]])
        self.assertEqual(set(self.client.get("last", ["old", "new", "newer"])), {"new", "newer"})

    def test_a_repeated_update_is_applied_once(self):
        elements = [{"id": "a", "score": 8}, {"id": "no"}]
        request = {"stream": "s", "elements": elements, "producer": {"id": "p", "sequence": 1}}
        self.post(self.server, "UpdateElements", request)
        self.client.update("s", ["a"], scores=[9])
        _, answer = self.post(self.server, "UpdateElements", request)
        self.assertEqual(answer, {"missing": ["no"], "duplicate": True})
        self.assertEqual(self.client.get("s", ["a"])["a"].score, 9)

    def test_a_bad_update_names_its_fault_and_changes_nothing(self):
        before = list(self.client.elements("s"))
        many = {f"n{i}": [1, 1] for i in range(63)}
        for text, change in [
            (r'elements\[1\] \(id "a"\).*score', dict(scores=[1, np.inf])),
            (r"elements\[1\].*group", dict(groups=["g", "g" * 300])),
            (r"elements\[1\].*limit of 64", dict(attributes=many)),
            ("unset", dict(scores=[1, 1], unset=[""])),
        ]:
            with self.assertRaisesRegex(fairpick.InvalidArgument, text):
                self.client.update("s", ["b", "a"], **change)
        request = {"stream": "s", "columns": {"ids": ["a"], "vectors": [1, 2]}}
        self.assertIn("vectors", self.post(self.server, "UpdateElements", request)[1]["message"])
        self.assertEqual(list(self.client.elements("s")), before)

    def test_a_sketch_says_what_it_cannot_do(self):
        self.client.create_stream("few", dimension=1, k=1)
        for call in (
            lambda: self.client.get("few", ["a"]),
            lambda: list(self.client.elements("few")),
            lambda: self.client.update("few", ["a"], scores=[1]),
            lambda: self.client.remove("few", where=CHEAP),
            lambda: self.client.summary("few", like=["a"]),
        ):
            self.assertRaisesRegex(fairpick.FailedPrecondition, "keep all", call)
        with self.assertRaisesRegex(fairpick.FailedPrecondition, "no time window"):
            self.client.remove("few", ["a"], time=NOW)

    def test_conditions_say_or_and_exists_in_every_client(self):
        either = {"either": [CHEAP[0], {"attribute": "tags", "any_of": ["u"]}]}
        for where, flag, ids in [
            (either, "price<=2 || tags=u", "abc"),
            ({"attribute": "tags", "exists": True}, "has:tags", "ac"),
            ({"attribute": "tags", "exists": False}, "lacks:tags", "bd"),
        ]:
            self.assertEqual(self.ids(where=[where]), ids)
            _, answer = self.post(self.server, "ListElements", {"stream": "s", "where": [where]})
            self.assertEqual("".join(element["id"] for element in answer["elements"]), ids)
            lines = self.fairpick("elements", "s", "--where", flag, "--output", "json").stdout
            self.assertEqual("".join(json.loads(line)["id"] for line in lines.splitlines()), ids)
        self.assertEqual(self.ids(where=[{"attribute": "tags", "any_of": []}]), "")
        self.assertEqual(self.ids(where=[{"either": []}]), "")

    def test_dates_are_seconds(self):
        days = [date(2024, 1, 1), datetime(2024, 6, 1, tzinfo=timezone.utc)]
        self.client.update("s", ["a", "b"], attributes={"day": days})
        self.client.update(
            "s", ["c", "d"], attributes={"day": pd.to_datetime(["2024-03-01", None])}
        )
        self.assertEqual(self.client.get("s", ["a"])["a"].attributes["day"], 1_704_067_200)
        for bound in (date(2024, 3, 1), np.datetime64("2024-03-01"), pd.Timestamp("2024-03-01")):
            self.assertEqual(self.ids(where=[{"attribute": "day", "at_least": bound}]), "bc")
        self.assertEqual(self.ids(where=[{"attribute": "day", "any_of": [days[0]]}]), "a")
        page = self.result("summary", "s", "--where", "day<2024-02-01")
        self.assertEqual([element["id"] for element in page["elements"]], ["a"])

    def test_removal_by_condition(self):
        self.assertEqual(self.client.remove("s", ["a", "c"], where=CHEAP), 1)
        self.assertEqual(self.client.remove("s", [], where=CHEAP), 0)
        self.assertRaisesRegex(ValueError, "needs ids", self.client.remove, "s", where=[])
        answer = self.post(self.server, "RemoveElements", {"stream": "s", "where": CHEAP})[1]
        self.assertEqual((answer, self.ids()), ({"removed": "1"}, "cd"))
        self.assertEqual(self.fairpick("remove", "s", "--where", "=y").stderr, "removed 2\n")
        self.assert_fails(2, "ID is required", "remove", "s")

    def test_a_late_event_cannot_undo_a_takedown(self):
        later = NOW + timedelta(seconds=2)
        self.client.remove("s", ["a"], time=later)
        self.fairpick("remove", "s", "b", "--time", later.isoformat())
        self.post(
            self.server, "RemoveElements", dict(stream="s", ids=["c"], time=later.isoformat())
        )
        self.client.remove("s", ["d"], time=NOW - timedelta(seconds=1))
        with self.assertWarns(fairpick.LateWarning):
            self.client.push("s", list("abc"), np.ones((3, 2)), times=[NOW] * 3)
        self.assertEqual(self.ids(), "d")
        self.client.push("s", ["a"], [[1, 1]], times=[later])
        self.assertEqual(self.ids(), "ad")
        with self.assertRaisesRegex(fairpick.InvalidArgument, "too far ahead"):
            self.client.remove("s", ["a"], time=NOW + timedelta(days=9))

    def test_long_listings_and_removals_let_other_calls_through(self):
        self.client.create_stream("big", dimension=2, k=1, keep="all")
        rows = np.arange(50_000)
        self.client.push("big", rows, np.ones((50_000, 2)), attributes={"price": rows % 5})
        listed = []
        for element in self.client.elements("big"):
            listed.append(int(element.id))
            if len(listed) % 7_000 == 0:
                self.client.update("big", rows[::3], scores=rows[::3])
                self.client.push(
                    "big", rows[::7], np.ones((7_143, 2)), attributes={"price": [4] * 7_143}
                )
        self.assertEqual(sorted(listed), list(rows))

        cheap = len(list(self.client.elements("big", where=CHEAP)))
        removal = threading.Thread(target=lambda: self.client.remove("big", where=CHEAP))
        removal.start()
        while removal.is_alive():
            self.assertEqual(len(self.client.summary("big", query=[1, 1], effort=0).ids), 1)
        self.assertEqual(self.client.get_stream("big").retained, 50_000 - cheap)

    def test_the_asyncio_client_has_the_same_calls(self):
        async def run():
            async with fairpick.AsyncClient(self.server.address) as client:
                await client.set_alias("t", "s")
                self.assertEqual(await client.update("t", ["a", "no"], scores=[0, 0]), ["no"])
                self.assertEqual(await client.remove("t", where=CHEAP), 2)
                self.assertEqual(list(await client.get("t", list("ac"))), ["c"])
                self.assertEqual([e.id async for e in client.elements("t")], ["c", "d"])
                self.assertEqual(len(await client.summaries("t", [{}, {}], k=1)), 2)

        asyncio.run(run())


class DurabilityTest(CommandTest):
    def test_changes_outlast_kills_checkpoints_and_exports(self):
        server = self.start_server("--data-dir", "data")
        editor = Editor("shop", self.enterContext(fairpick.Client(server.address)))
        for _ in range(4):
            for _ in range(150):
                editor.step()
            server.kill()
            server = self.start_server("--data-dir", "data")
            editor.client = self.enterContext(fairpick.Client(server.address))
            editor.verify(self, editor.client)
        editor.client.import_stream("copy", editor.client.export_stream("shop"))
        editor.client.set_alias("shop", "copy")
        editor.client.delete_stream("shop-1")
        editor.verify(self, editor.client)
