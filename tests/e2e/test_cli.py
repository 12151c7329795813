"""The fairpick command, with and without a server."""
import csv
import io
import json
import re

from harness import BIN, ROOT, CommandTest

SHOP = """id,brand,origin,title,x,y,rating,added
007,acme,local,Anvil,0,0,5,2024-05-17T09:00:00Z
b,acme,import,Rocket,1,0,4,2024-05-17T09:10:00Z
c,bolt,local,Nut,2,0,3,2024-05-17T09:20:00Z
d,bolt,local,Screw,10,0,1,2024-05-17T09:30:00Z
"""
COLUMNS = ("--id", "id", "--group", "brand", "--features", "x,y")


class SelectTest(CommandTest):
    def select(self, *flags):
        return self.ids("select", self.write("shop.csv", SHOP), *COLUMNS, "--k", 2, *flags)

    def test_prints_the_summary_as_protobuf_json(self):
        summary = self.result("select", "-", *COLUMNS, "--k", 2, stdin=SHOP)
        self.assertEqual({e["id"]: e["group"] for e in summary.pop("elements")},
                         {"007": "acme", "d": "bolt"})
        self.assertEqual(summary, {"diversity": 10, "fair": True, "shortfalls": [], "seen": "4",
                                   "retained": "4"})

    def test_every_request_option(self):
        self.assertEqual(self.select("--exclude", "d"), ["007", "c"])
        self.assertEqual(self.select("--exclude-file", self.write("seen", "d\r\n007\r\n")),
                         ["b", "c"])
        self.assertEqual(self.select("--include", "b"), ["b", "d"])
        guest = '{"id": "ad", "group": "bolt", "vector": [-5, 0]}'
        self.assertEqual(self.select("--include-element", guest), ["ad", "b"])
        self.assertEqual(self.select("--window", 3), ["b", "d"])
        self.assertEqual(self.select("--window", "15m", "--time", "added"), ["c", "d"])
        self.assertEqual(self.select("--policy", "none", "--min", "acme=2"), ["007", "b"])
        self.assertEqual(self.select("--max", "acme=0"), ["c", "d"])
        self.assertEqual(self.select("--score", "rating", "--diversity-weight", 0), ["007", "c"])
        self.assertEqual(self.select("--all-rows", "--seed", 3, "--effort", 50), ["007", "d"])
        self.assertEqual(self.select("--algorithm", "SFDM1", "--no-refine"), ["007", "d"])

    def test_defaults_for_ids_and_features_and_joined_groups(self):
        summary = self.result("select", "-", "--group", "brand,origin", "--quota", "acme/import=1",
                              "--vectors", stdin=SHOP)
        [element] = summary["elements"]
        self.assertEqual((element["id"], element["vector"]), ("2", [1, 0, 4]))

    def test_standardizes_by_the_population_deviation_even_from_a_pipe(self):
        table = "a,b\n1700000001,5\n1700000003,5\n"
        self.assertEqual(
            self.result("select", "-", "--k", 2, "--standardize", stdin=table)["diversity"], 2)

    def test_warns_of_a_shortfall_or_fails(self):
        arguments = ("select", "-", *COLUMNS, "--quota", "acme=3")
        self.assertIn('group "acme" has 2 of the 3', self.fairpick(*arguments, stdin=SHOP).stderr)
        self.assert_fails(1, "too few", *arguments, "--on-shortfall", "fail", stdin=SHOP)

    def test_text_stays_text(self):
        table = 'id,g,x\n"=cmd()","a\x1b[2Jb",1\n'
        arguments = ("select", "-", "--id", "id", "--group", "g", "--k", 1)
        self.assertIn(r"a\x1b[2Jb", self.fairpick(*arguments, stdin=table).stdout)
        printed = self.fairpick(*arguments, "--output", "csv", stdin=table).stdout
        self.assertEqual(list(csv.reader(io.StringIO(printed)))[1][0], "'=cmd()")

    def test_wrong_usage_exits_with_2(self):
        self.assert_fails(2, "--k N or --quota", "select", "-")
        self.assert_fails(2, "not GROUP=N", "select", "-", "--quota", "acme")
        self.assert_fails(2, "not a duration", "select", "-", "--k", 1, "--window", "soon")
        self.assert_fails(2, "needs --time", "select", "-", "--k", 1, "--window", "1h")
        self.assert_fails(2, "--metric", "select", "-", "--k", 1, "--metric", "cosine")


class ServerCommandsTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()
        self.fairpick("create", "home", "--dimension", 2, "--k", 2, "--window", 100)

    def test_a_streams_life(self):
        self.assertIn("pushed 4 rows",
                      self.fairpick("push", "home", "-", *COLUMNS, "--payload", "title",
                                    stdin=SHOP).stderr)
        self.assertRegex(self.fairpick("summary", "home").stdout, r"d +bolt +Screw\n")
        self.assertEqual(self.ids("summary", "home", "--quota", "acme=2"), ["007", "b"])
        self.fairpick("remove", "home", "d", "007")
        self.assertEqual(self.ids("summary", "home"), ["b", "c"])
        self.assertEqual(self.result("describe", "home")["config"]["window"]["count"], "100")
        self.assertRegex(self.fairpick("list").stdout, r"home +2 +euclidean +2 +100 +auto +4\n")
        self.fairpick("delete", "home")
        self.assertEqual(self.result("list")["streams"], [])
        self.assert_fails(1, 'stream "home" does not exist', "summary", "home")

    def test_a_refused_row_is_named_by_its_line(self):
        rows = "".join(f"{'' if n == 2500 else n},{n},0\n" for n in range(2, 4000))
        self.assert_fails(1, 'standard input:2500 (id ""): id is empty',
                          "push", "home", "-", "--id", "id", stdin="id,x,y\n" + rows)
        self.assertEqual(self.result("describe", "home")["seen"], "2000")

    def test_watch_prints_a_line_per_change(self):
        watch = self.start_program("fairpick", "watch", "home", "--interval", "10ms",
                                   "--output", "json")
        self.assertFalse(json.loads(watch.stdout.readline())["fair"])
        self.fairpick("push", "home", "-", *COLUMNS, stdin=SHOP)
        self.assertTrue(json.loads(watch.stdout.readline())["fair"])
        self.fairpick("delete", "home")
        self.assertEqual(watch.wait(timeout=60), 1)

    def test_health_and_a_second_server_on_the_same_port(self):
        self.assertEqual(self.fairpick("health").stdout, "serving\n")
        second = self.run_program(BIN / "fairpick-server", "--memory", "--listen",
                                  self.server.address, "--admin-listen", "off", code=1)
        self.assertIn("cannot listen", second.stderr)

    def test_the_home_feed_recipe_runs_as_written(self):
        blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/home-feed.md").read_text(), re.S)
        printed = self.run_program("bash", "-euo", "pipefail", "-c", "".join(blocks)).stdout
        first, second = [json.loads(line) for line in printed.splitlines() if line[:1] == "{"]
        for page in (first, second):
            groups = [element["group"] for element in page["elements"]]
            self.assertEqual(len(groups), 8)
            self.assertGreaterEqual(groups.count("local"), 2)
            self.assertLessEqual(max(map(groups.count, groups)), 3)
        self.assertFalse({e["id"] for e in first["elements"]}
                         & {e["id"] for e in second["elements"]})
