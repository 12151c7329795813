"""The web page, in headless Chromium."""
import json

import numpy as np

from harness import HTTP, ROOT, CommandTest, fairpick

NAME = 'shop\'s <b>"é"</b>'
MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "t" * 16


def ids_in(view):
    return [row[1] for row in view["rows"][1:]]


class WebPageTest(CommandTest):
    def start(self, *flags, **options):
        self.server = self.start_server("--memory", *HTTP, *flags)
        self.client = self.enterContext(fairpick.Client(self.server.address, **options))
        self.client.create_stream("a sketch", dimension=1, k=2)
        self.client.push("a sketch", "a b c".split(), [[0], [1], [9]])

    def browse(self, *steps):
        script = ROOT / "tests/e2e/browse.js"
        outcome = json.loads(
            self.run_program("node", script, self.server.url, json.dumps(steps)).stdout
        )
        self.assertEqual(outcome["errors"], [])
        for url in outcome["requests"]:
            self.assertTrue(url.startswith(self.server.url), url)
        return outcome["views"]

    def assert_its_calls_give_its_page(self, view):
        self.env["no_proxy"] = "*"
        answer = json.loads(self.run_program("sh", "-c", view["curl"]).stdout)
        self.assertEqual([element["id"] for element in answer["summary"]["elements"]], ids_in(view))
        names = {"client": self.client}
        exec(view["python"], names)
        self.assertEqual(names["page"].ids, ids_in(view))
        return names["page"]

    def test_the_controls_redraw_the_page_and_its_calls(self):
        self.start()
        random = np.random.default_rng(1)
        self.client.create_stream(NAME, dimension=8, k=5, keep="all", policy="none")
        self.client.push(
            NAME,
            [f"{MARKUP}{n}" for n in range(4_000)],
            random.normal(size=(4_000, 8)),
            [f"<script>{n % 12}" for n in range(4_000)],
            payloads=[f"é{MARKUP}".encode()] * 4_000,
            attributes={
                "price": random.integers(0, 100, 4_000),
                "brand": [f"b{n % 9}" for n in range(4_000)],
            },
        )
        views = self.browse(
            ("click", "#streams button"),
            ("fill", "#k", "7"),
            ("dispatchEvent", "#plot .element", "click"),
            ("fill", "#share", "0.4"),
            ("click", "#add-condition"),
            ("fill", "#conditions [name=attribute]", "price"),
            ("selectOption", "#conditions select", "at_most"),
            ("fill", "#conditions [name=value]", "20"),
            ("click", "#add-rule"),
            ("fill", "#rules [name=attribute]", "brand"),
            ("selectOption", "#rules select", "min_counts"),
            ("fill", "#rules [name=value]", "b3"),
            ("fill", "#rules [name=count]", "4"),
            ("fill", "#k", "2000"),
        )
        self.assertEqual(
            views[0]["streams"],
            ["a sketch\n3 elements held, 1 group", f"{NAME}\n4,000 elements held, 12 groups"],
        )
        self.assertEqual(ids_in(views[0]), ["a", "c"])
        self.assertEqual(
            [(view["drawn"], view["sampled"]) for view in views[1:3]], [(5, 3_000), (7, 3_000)]
        )
        self.assertEqual(len({tuple(ids_in(views[step])) for step in (2, 3, 4, 8, 13)}), 5)
        for step in (1, 4, 13):
            page = self.assert_its_calls_give_its_page(views[step])
        self.assertLessEqual(max(element.attributes["price"] for element in page.elements), 20)
        self.assertGreaterEqual(
            [element.attributes["brand"] for element in page.elements].count("b3"), 4
        )
        self.assertIn(f"é{MARKUP}", views[13]["rows"][1])
        self.assertEqual({"img", "script", "b"} & set(views[13]["tags"]), set())
        self.assertIn("fairness.k is 2000", views[14]["error"])

    def test_it_asks_for_a_token_and_does_not_show_it(self):
        self.start("--token-file", self.write("tokens", f"{TOKEN} write"), token=TOKEN)
        before, after = self.browse(("fill", "#token", TOKEN))
        self.assertIn("needs a token", before["error"])
        self.assertNotIn(TOKEN, json.dumps(after))
        self.env["FAIRPICK_TOKEN"] = TOKEN
        self.assertEqual(self.assert_its_calls_give_its_page(after).ids, ["a", "c"])
