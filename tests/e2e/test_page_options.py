"""Pins, boosts, likes, explanations, defaults and screens, in every client."""
import numpy as np

from harness import HTTP, CommandTest, fairpick

IN_STOCK = [{"attribute": "stock", "at_least": 1}]
OWN_BRAND = {"where": [{"attribute": "brand", "any_of": ["own"]}], "lift": 2}


class PageOptionsTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server("--memory", *HTTP)
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.client.create_stream("s", dimension=1, k=3, keep="all", policy="none")
        attributes = {"brand": [*"xxyy", "own", "own"], "stock": [0, 1, 1, 1, 1, 1]}
        self.client.push(
            "s",
            list("abcdef"),
            np.arange(6)[:, None],
            scores=range(6, 0, -1),
            attributes=attributes,
        )

    def assert_page(self, ids, flags, **options):
        """Returns the page as Python, JSON and the command line have it."""
        page = self.client.summary("s", relevance_share=1, **options)
        if options.get("candidates") == []:
            options["candidates_given"] = True
        request = {"stream": "s", "options": {"relevance_share": 1, **options}}
        answer = self.post(self.server, "GetSummary", request)[1]["summary"]
        printed = self.result("summary", "s", "--relevance-share", 1, *flags.split())
        self.assertEqual("".join(page.ids), ids)
        for each in (answer, printed):
            self.assertEqual("".join(element["id"] for element in each.get("elements", [])), ids)
        return page, answer, printed

    def test_likes_boosts_and_empty_candidates(self):
        self.assert_page("edc", "--like f", like=["f"])
        page, _, _ = self.assert_page("efa", "--boost 2:brand=own", boosts=[OWN_BRAND])
        self.assertAlmostEqual(page.elements[0].relevance, 2 + 2 * 11 / 3)
        self.assert_page(
            "cde",
            "--boost -9:brand=x",
            boosts=[{"where": [{"attribute": "brand", "any_of": ["x"]}], "lift": -9}],
        )
        self.assert_page("", "--no-candidates", candidates=[])

    def test_a_pin_stands_or_is_explained(self):
        self.assert_page("afb", "--pin f=2", pins={"f": 2})
        page, answer, printed = self.assert_page(
            "abc",
            "--pin f=2 --pin no=1 --exclude f --explain d",
            pins={"f": 2, "no": 1},
            exclude=["f"],
            explain=["d"],
        )
        self.assertEqual(
            [(why.id, why.rank, why.reason) for why in page.explanations],
            [("d", 4, "outranked"), ("no", None, "not_held"), ("f", None, "excluded")],
        )
        expected = {"id": "f", "reason": "REASON_EXCLUDED", "detail": "exclude"}
        self.assertEqual((answer["explanations"][2], printed["explanations"][2]), (expected,) * 2)
        table = self.fairpick("summary", "s", "--where", "stock>0", "--explain", "a").stdout
        self.assertRegex(table, r'a +1 +filtered +where\[0\] \(attribute "stock"\)')

    def test_select_takes_them_from_a_file(self):
        flags = "--id id --features x --score s --k 2 --boost 9:brand=own --pin b=1 --explain a"
        rows = "id,x,s,brand\na,0,3,x\nb,1,2,x\nc,2,1,own\n"
        page = self.result("select", "-", *flags.split(), stdin=rows)
        self.assertEqual([element["id"] for element in page["elements"]], ["b", "c"])
        self.assertEqual(page["explanations"][0]["reason"], "REASON_OUTRANKED")

    def test_mistakes_name_their_field(self):
        nested = IN_STOCK[0]
        for _ in range(4):
            nested = {"either": [nested]}
        for text, options in [
            (r'pins\["a"\] is 4', dict(pins={"a": 4})),
            ("place 1 to both", dict(pins={"a": 1, "b": 1})),
            ("like or query", dict(like=["a"], query=[1])),
            (r"boosts\[0\].lift", dict(boosts=[{**OWN_BRAND, "lift": np.nan}])),
            (r"boosts\[0\].where is empty", dict(boosts=[{"lift": 1}])),
            ("ids in explain", dict(explain=range(101))),
            ("depth of either", dict(where=[nested])),
            ("exists needs an attribute", dict(where=[{"exists": True}])),
        ]:
            self.assertRaisesRegex(
                fairpick.InvalidArgument, text, self.client.summary, "s", **options
            )
        with self.assertRaisesRegex(fairpick.InvalidArgument, "defaults: relevance_share is 2"):
            self.client.update_stream("s", defaults={"relevance_share": 2})
        with self.assertRaisesRegex(fairpick.InvalidArgument, r"rows\[1\]: pins"):
            self.client.summaries("s", [{}, {"pins": {"a": 9}}])

    def test_requests_start_from_the_defaults(self):
        defaults = dict(where=IN_STOCK, relevance_share=0.5, query_match="dot", pins={"f": 3})
        config = self.client.update_stream("s", defaults=defaults).config
        self.assertEqual(config["defaults"], defaults)
        self.client.create_stream("s", **config)
        with self.assertRaisesRegex(fairpick.AlreadyExists, "defaults"):
            self.client.create_stream("s", **{**config, "defaults": None})
        self.assert_page("bcf", "")
        self.assert_page("edf", "--query 9", query=[9])
        self.assert_page("abc", "--no-defaults", no_defaults=True)
        self.assert_page(
            "cdf", "--where brand!=x", where=[{"attribute": "brand", "none_of": ["x"]}]
        )
        self.assertEqual(self.client.summary("s", k=2, diversity_weight=0).ids, ["b", "c"])

        watch = self.client.watch("s", min_interval=0.01, relevance_share=1)
        self.assertEqual(next(watch).ids, list("bcf"))
        self.fairpick("update", "s", "--defaults", "--boost 2:brand=own --where 'stock>0'")
        self.assertEqual(next(watch).ids, list("efb"))
        self.client.import_stream("copy", self.client.export_stream("s"))
        self.assertEqual(self.client.summary("copy", relevance_share=1).ids, list("efb"))
        self.fairpick("update", "s", "--unset", "defaults")
        self.assertEqual(next(watch).ids, list("abc"))

    def test_the_rows_of_a_screen_share_no_element(self):
        rows = [{"exclude": ["b"]}, {"where": OWN_BRAND["where"], "k": 1}, {}]
        screen = self.client.summaries("s", rows, k=2, relevance_share=1, exclude=["a"])
        self.assertEqual([row.ids for row in screen], [["c", "d"], ["e"], ["b", "f"]])
        request = {"stream": "s", "options": {"relevance_share": 1}, "rows": [{}, {}]}
        answer = self.post(self.server, "GetSummaries", request)[1]
        self.assertEqual([row["elements"][0]["id"] for row in answer["summaries"]], ["a", "d"])
        flags = ("--k", 1, "--relevance-share", 1, "--row", "--where brand=own", "--row", "--k 2")
        lines = self.fairpick("screen", "s", *flags, "--output", "csv").stdout.splitlines()
        self.assertEqual([line[:3] for line in lines], ["row", "1,e", "2,a", "2,b"])
