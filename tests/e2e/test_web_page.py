"""The console, in headless Chromium."""
import json
import subprocess
import sys
import time
from datetime import timedelta
from urllib.parse import quote

import numpy as np

from harness import HTTP, ROOT, CommandTest, fairpick, paused

NAME = 'shop\'s <b>"é"</b>'
MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "t" * 16

# The least contrast between a text and the nearest background behind it.
LEAST_CONTRAST = """(() => {
  const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const light = (colour) => parts(colour).slice(0, 3).reduce((sum, part, i) =>
    sum + [0.2126, 0.7152, 0.0722][i] * ((part / 255 + 0.055) / 1.055) ** 2.4, 0.05);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return parts(colour)[3] === 0 ? behind(node.parentElement) : colour;
  };
  const pairs = [...document.querySelectorAll("body *")]
    .filter((node) => node.checkVisibility() && node.firstChild?.nodeValue?.trim())
    .map((node) => node.localName === "text"
      ? [node, node.previousSibling].map((shape) => getComputedStyle(shape).fill)
      : [getComputedStyle(node).color, behind(node)]);
  return Math.min(...pairs.map(([a, b]) => Math.max(light(a) / light(b), light(b) / light(a))));
})()"""


class ConsoleTest(CommandTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = cls.enterClassContext(
            subprocess.Popen(
                ["node", ROOT / "tests/e2e/browse.js"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        cls.addClassCleanup(cls.browser.communicate)

    def send(self, *command):
        print(json.dumps(command), file=self.browser.stdin, flush=True)
        outcome = json.loads(self.browser.stdout.readline())
        self.assertNotIn("error", outcome)
        return outcome.get("value")

    def start(self, *flags, **options):
        self.server = self.start_server("--memory", *HTTP, *flags)
        self.client = self.enterContext(fairpick.Client(self.server.address, **options))
        self.send("open", {})
        self.addCleanup(self.assert_it_was_sound)

    def assert_it_was_sound(self):
        heard = self.send("heard")
        self.send("open", {})
        self.assertEqual(heard["errors"], [])
        for url, *_ in heard["requests"]:
            self.assertTrue(url.startswith(self.server.url), url)

    def shop(self, name="shop", size=40, **settings):
        """Items on a line, of four sellers. The further along, the higher the score."""
        settings = {"k": 3, "keep": "all", "policy": "none", **settings}
        self.client.create_stream(name, dimension=1, **settings)
        rows = np.arange(size)
        attributes = {"kind": np.where(rows % 2, "coat", "hat"), "price": rows}
        self.client.push(name, rows, np.c_[rows], rows % 4, scores=rows, attributes=attributes)

    def address(self, **state):
        return f"{self.server.url}#{quote(json.dumps(state))}"

    def after(self, *command):
        self.send(*command)
        self.send("settle")
        return self.send("look")

    def visit(self, stream="shop", **state):
        return self.after("page", "goto", self.address(stream=stream, **state))

    def do(self, selector, *action):
        return self.after("last", selector, *action)

    def until(self, holds):
        self.wait_until(lambda: holds(self.send("look")))
        return self.send("look")

    def evaluate(self, code):
        return self.send("page", "evaluate", code)

    def calls(self):
        return [request for request in self.send("heard")["requests"] if request[1]]

    def assert_its_calls_give_its_page(self, view):
        self.env.update(no_proxy="*", PYTHONPATH=str(ROOT / "client/python"))
        answer = json.loads(self.run_program("sh", "-c", view["curl"]).stdout)
        self.assertEqual([element["id"] for element in answer["summary"]["elements"]], view["ids"])
        printed = self.run_program(sys.executable, "-B", "-c", view["python"]).stdout
        self.assertEqual(printed, f"{view['ids']}\n")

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
            attributes={"price": random.integers(0, 100, 4_000), "brand": np.arange(4_000) % 9},
        )
        first = self.after("page", "goto", self.server.url)
        self.assertEqual((first["name"], len(first["sampled"])), (NAME, 3_000))
        self.assertIn("4,000 held in 12 groups", first["about"])
        views = [first, self.do("#k", "fill", "7"), self.do("#page td >> nth=1", "click")]
        self.assertEqual(views[2]["controls"]["like"], views[1]["ids"][0])
        views += [self.do("#share", "fill", "0.4"), self.do("#objective", "selectOption", "spread")]
        self.do("#add-conditions", "click")
        self.do("#conditions [name=attribute]", "fill", "price")
        self.do("#conditions select", "selectOption", "at_most")
        views.append(self.do("#conditions [name=value]", "fill", "20"))
        self.do("#add-rules", "click")
        self.do("#rules [name=attribute]", "fill", "brand")
        self.do("#rules select", "selectOption", "min_counts")
        self.do("#rules [name=value]", "fill", "3")
        last = self.do("#rules [name=count]", "fill", "4")
        self.assertEqual(len({tuple(view["ids"]) for view in [*views, last]}), 7)
        for view in (first, last):
            self.assertEqual(view["drawn"], view["ids"])
            self.assert_its_calls_give_its_page(view)
        payloads, brands, prices = list(zip(*last["rows"]))[3:6]
        self.assertEqual(set(payloads), {f"é{MARKUP}"})
        self.assertTrue(brands.count("3") >= 4 and max(map(int, prices)) <= 20)
        self.assertEqual({"img", "script", "b"} & set(last["tags"]), set())
        self.assertIn("fairness.k is 2000", self.do("#k", "fill", "2000")["error"])

    def test_it_follows_a_stream_to_its_end(self):
        self.start()
        self.shop()
        top = self.visit()["ids"][0]
        self.client.remove("shop", [top])
        view = self.until(lambda view: top not in view["ids"])
        self.assertEqual((top in view["sampled"], "39 held" in view["about"]), (False, True))
        self.client.delete_stream("shop")
        view = self.until(lambda view: view["error"])
        self.assertEqual((view["error"], view["ids"]), ("No such stream: shop", []))

        self.client.create_stream("shop", dimension=3, k=2, keep="all", window=timedelta(seconds=8))
        self.client.push("shop", ["a", "b", "c"], np.eye(3), ["x", "y", "y"])
        view = self.visit(share=0.5)
        self.assertEqual((view["sampled"], view["legend"][:2]), (["a", "b", "c"], "xy"))
        view = self.until(lambda view: not view["ids"])
        self.assertEqual((view["sampled"], view["old"]), ([], False))
        self.server.stop()
        view = self.until(lambda view: view["error"])
        self.assertEqual((view["error"], view["old"]), ("The server cannot be reached.", True))
        self.assertRegex(view["status"], r"Old\. This is from \d")

    def test_it_is_steady_and_cheap_and_rests_while_hidden(self):
        self.start()
        self.client.create_stream("shop", dimension=1, k=2, keep="all")
        self.client.push("shop", ["a", "b"], [[0], [100]])
        self.assertIn("no scores, and there is no query", self.visit()["dial-note"])
        self.client.push("shop", ["c", "d"], [[-1], [101]])
        self.assertEqual(self.until(lambda view: "d" in view["sampled"])["ids"], ["a", "b"])
        start = len(self.calls())
        self.wait_until(lambda: len(self.calls()) >= start + 4)
        self.assertNotIn("return_kept", str(self.calls()[start:]))

        turn = """Object.defineProperty(document, "hidden", {value: %s, configurable: true});
                  document.dispatchEvent(new Event("visibilitychange"))"""
        self.evaluate(turn % "true")
        time.sleep(1)
        start = len(self.calls())
        self.client.remove("shop", ["a"])
        time.sleep(2.5)
        self.assertEqual((len(self.calls()), self.send("look")["old"]), (start, True))
        self.assertEqual(self.after("page", "evaluate", turn % "false")["ids"], ["c", "b"])

    def test_a_server_that_hangs(self):
        self.start()
        self.shop()
        self.visit()
        with paused(self.server.process):
            self.send("last", "#k", "fill", "5")
            view = self.send("look")
            self.assertTrue(view["old"] and view["status"].startswith("Waiting for the server"))
            self.assertIn("has not answered", self.until(lambda view: view["error"])["error"])
        self.assertEqual(len(self.until(lambda view: not view["old"])["ids"]), 5)

    def test_the_address_and_the_page_agree(self):
        self.start()
        for number in range(35):
            self.shop(f"s{number:02}", k=1 + number % 5)
        self.visit("s00", k=4)
        self.assertEqual(self.do("#streams a >> nth=1", "click")["name"], "s01")
        self.assertEqual(len(self.do("#streams a >> nth=2", "click")["ids"]), 3)
        self.assertEqual(self.after("page", "goBack")["name"], "s01")
        view = self.after("page", "goBack")
        self.assertEqual((view["name"], view["controls"]["k"], len(view["ids"])), ("s00", "4", 4))

        view = self.do("#find", "fill", "s33")
        self.assertEqual((view["links"], view["name"], len(view["ids"])), (["s33"], "s00", 4))
        self.assertIn("starts with that", self.do("#find", "fill", "x")["streams"])
        self.assertEqual(self.visit("s34", rules=[{"count": 1}])["name"], "s34")
        self.assertEqual(self.visit("shopp")["error"], "No such stream: shopp")
        self.assertIn("damaged", self.after("page", "goto", self.server.url + "#%7B")["error"])

    def test_the_controls_match_the_stream(self):
        self.start()
        for algorithm in ("sdm", "sfdm2"):
            self.client.create_stream(algorithm, dimension=1, k=2, algorithm=algorithm)
            self.client.push(algorithm, "a b c".split(), [[0], [1], [9]])
            view = self.visit(algorithm, share=0.5)
            self.assertEqual((len(view["ids"]), set(view["controls"])), (2, {"k", "explain"}))
            self.assertIn(f"{algorithm} sketch", view["about"])
        self.shop(size=5_000, keep="few", sketch_by=["kind"], capacity=6)
        view = self.visit()
        self.assertEqual((view["attributes"], view["about"][:8]), (["group", "kind"], "A sketch"))
        self.assertEqual({"query", "like", "user"} & set(view["controls"]), set())
        self.assertEqual(self.send("last", "#k", "getAttribute", "max"), "6")
        self.client.remove("shop", self.client.summary("shop", return_kept=True).kept.ids)
        self.assertIn("run dry", self.until(lambda view: not view["ids"])["warnings"])

    def test_it_says_why_a_page_is_short_or_a_rule_is_idle(self):
        self.start()
        defaults = {"where": [{"attribute": "price", "at_most": 30}], "relevance_share": 0.7}
        self.shop(k=8, rules=[{"attribute": "kind", "max_per_value": 3}], defaults=defaults)
        view = self.visit()
        self.assertIn("6 of 8 places, because of the rule: at most 3 per kind", view["warnings"])
        self.assertIn("Rule: at most 3 per kind", view["settings"])
        self.assertIn('Default where: [{"attribute":"price","atMost":30}]', view["settings"])
        self.assertEqual(view["controls"]["share"], "0.7")
        view = self.visit(rules=[{"attribute": "group", "count": 1}])
        self.assertIn("4 of 8 places, because of the rule: at most 1 per group", view["warnings"])
        view = self.visit(k=2, rules=[{"attribute": "knd", "count": 1}])
        self.assertEqual(view["warnings"], 'No element has "knd".')
        self.assertNotIn("is met", view["verdict"])
        view = self.visit(conditions=[{"attribute": "kind", "test": "at_most", "value": 3}])
        self.assertIn('"kind" is not a number', view["warnings"])

    def test_a_click_gives_that_elements_neighbours(self):
        self.start()
        self.client.create_stream("shop", dimension=2, k=2, keep="all")
        places = [[37.7712 + n / 1e4, -122.4194] for n in range(30)]
        self.client.push("shop", range(30), places)
        self.visit(share=1)
        view = self.do('#plot .element[data-id="20"]', "dispatchEvent", "click")
        self.assertEqual(sorted(view["ids"]), ["19", "21"])

    def test_a_merchandisers_tools(self):
        self.start()
        self.shop(targets=[{"min_share": 0.1, "max_share": 0.6}], period=1_000, max_views=1)
        self.visit(share=1)
        self.assertIn('"5" is less relevant', self.do("#explain", "fill", "5")["explanations"])
        self.do("#page button", "click")
        view = self.do("#pins [name=place]", "fill", "1")
        self.assertEqual(view["ids"], ["37", "39", "38"])
        self.do("#pins button", "click")
        self.do("#add-boosts", "click")
        self.do("#boosts [name=attribute]", "fill", "kind")
        view = self.do("#boosts [name=value]", "fill", "hat")
        self.assertEqual(view["ids"], ["38", "36", "34"])
        self.assert_its_calls_give_its_page(view)
        self.client.record_impressions("shop", ["38"] * 900, places=[1] * 900, user="ann")
        view = self.do("#user", "fill", "ann")
        self.assertNotIn("38", view["ids"])
        self.assertEqual(view["exposure"][2], ["2", "", "10%", "100%", "60%", "over"])

    def test_a_token_over_tls_is_trimmed_sent_once_and_kept(self):
        flags = (*self.certificate("server"), "--token-file", self.write("t", f"{TOKEN} write"))
        authority = str(self.folder / "server.pem")
        self.start(*flags, token=TOKEN, tls=fairpick.Tls(ca=authority))
        self.shop()
        self.assertIn("needs a token", self.visit()["error"])
        for typed in ("wrong", f"  {TOKEN} "):
            self.send("last", "#token", "pressSequentially", typed)
            view = self.do("#token", "press", "Enter")
        sent = [header for _, _, header in self.calls()]
        self.assertEqual(sent[:3], [None, "Bearer wrong", f"Bearer {TOKEN}"])
        self.assertNotIn(TOKEN, json.dumps(view))
        self.assertEqual(self.after("page", "reload")["ids"], view["ids"])
        self.env.update(
            FAIRPICK_TOKEN=TOKEN,
            CURL_CA_BUNDLE=authority,
            GRPC_DEFAULT_SSL_ROOTS_FILE_PATH=authority,
        )
        self.assert_its_calls_give_its_page(view)

    def test_the_layout_holds_still_and_can_be_read(self):
        self.start()
        self.shop(k=8, policy="equal")
        long = "".join(f"{n}-" for n in range(100))
        self.client.push("shop", [long], [[50]], [3], scores=[50])
        for scheme, width in (("light", 390), ("dark", 390), ("light", 1280), ("dark", 1280)):
            self.send("open", {"colorScheme": scheme, "viewport": {"width": width, "height": 800}})
            view = self.visit(rules=[{"attribute": "knd", "count": 1}])
            self.assertEqual(view["ids"][0], long)
            self.assertEqual(self.evaluate("document.documentElement.scrollWidth"), width)
            cells = "[...document.querySelectorAll('td')]"
            self.assertTrue(self.evaluate(f"{cells}.every((c) => c.scrollWidth <= c.clientWidth)"))
            self.assertGreaterEqual(self.evaluate(LEAST_CONTRAST), 4.5)
        before = self.send("last", "#page", "boundingBox")
        self.do("#plot .chosen", "click")
        after = self.send("last", "#page", "boundingBox")
        self.assertEqual((after["x"], after["y"]), (before["x"], before["y"]))
