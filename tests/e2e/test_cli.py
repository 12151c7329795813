"""The fairpick command, with and without a server."""
import csv
import io
import json

from harness import BIN, CommandTest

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
        self.assertEqual(
            {e["id"]: e["group"] for e in summary.pop("elements")}, {"007": "acme", "d": "bolt"}
        )
        self.assertEqual(
            summary, {"diversity": 10, "fair": True, "shortfalls": [], "seen": "4", "retained": "4"}
        )

    def test_every_request_option(self):
        self.assertEqual(self.select("--exclude", "d"), ["007", "c"])
        self.assertEqual(
            self.select("--exclude-file", self.write("seen", "d\r\n007\r\n")), ["b", "c"]
        )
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
        summary = self.result(
            "select",
            "-",
            "--group",
            "brand,origin",
            "--quota",
            "acme/import=1",
            "--vectors",
            stdin=SHOP,
        )
        [element] = summary["elements"]
        self.assertEqual((element["id"], element["vector"]), ("2", [1, 0, 4]))

    def test_standardizes_by_the_population_deviation_even_from_a_pipe(self):
        table = "a,b\n1700000001,5\n1700000003,5\n"
        self.assertEqual(
            self.result("select", "-", "--k", 2, "--standardize", stdin=table)["diversity"], 2
        )

    def test_warns_of_a_shortfall_or_fails(self):
        arguments = ("select", "-", *COLUMNS, "--quota", "acme=3")
        self.assertIn('group "acme" has 2 of the 3', self.fairpick(*arguments, stdin=SHOP).stderr)
        self.assert_fails(1, "too few", *arguments, "--on-shortfall", "fail", stdin=SHOP)

    def test_a_time_window_takes_gaps_but_no_wrong_year(self):
        arguments = ("select", "-", "--time", "t", "--k", 2, "--window", "2d")
        rows = "x,t\n1,2024-05-17\n3,2024-05-20\n5,2024-05-21\n"
        self.assertEqual(self.ids(*arguments, stdin=rows), ["2", "3"])
        self.assert_fails(1, "(--max-lead)", *arguments, stdin=rows + "7,2025-05-21\n")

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
        self.assertIn(
            "pushed 4 rows",
            self.fairpick("push", "home", "-", *COLUMNS, "--payload", "title", stdin=SHOP).stderr,
        )
        self.assertRegex(self.fairpick("summary", "home").stdout, r"d +bolt +Screw\n")
        self.assertEqual(self.ids("summary", "home", "--quota", "acme=2"), ["007", "b"])
        self.fairpick("remove", "home", "d", "007")
        self.assertEqual(self.ids("summary", "home"), ["b", "c"])
        self.assertEqual(self.result("describe", "home")["config"]["window"]["count"], "100")
        self.assertRegex(self.fairpick("list").stdout, r"home +2 +euclidean +2 +100 +auto +4\n")
        self.fairpick("delete", "home")
        self.assertEqual(self.result("list")["streams"], [])
        self.assert_fails(1, 'stream "home" does not exist', "summary", "home")

    def test_a_failed_push_says_how_to_go_on(self):
        rows = "x,y\n" + "".join(f"{n},{'oops' if n == 2500 else 0}\n" for n in range(1, 4001))
        failed = self.fairpick("push", "home", "-", stdin=rows, code=1).stderr
        self.assertIn('standard input:2501: column "y": "oops" is not a number', failed)
        self.assertIn(
            'pushed 2499 rows to "home"; to go on from row 2500, mend the cause and push again '
            "with --skip-rows 2499",
            failed,
        )
        self.fairpick("push", "home", "-", "--skip-rows", 2499, stdin=rows.replace("oops", "0"))
        summary = self.result("summary", "home")
        self.assertEqual(
            (summary["seen"], max(e["id"] for e in summary["elements"])), ("4000", "4000")
        )

    def test_a_row_that_the_server_refuses_is_named_by_its_line(self):
        self.fairpick(
            "create", "timed", "--dimension", 1, "--k", 2, "--window", "1h", "--clock", "element"
        )
        rows = "t,x\nbad,0\n" + "".join(f"{10**9 if n == 2500 else n},0\n" for n in range(3, 4000))
        failed = self.fairpick(
            "push", "timed", "-", "--time", "t", "--skip-bad-rows", stdin=rows, code=1
        ).stderr
        self.assertIn('standard input:2500 (id "2499"): time', failed)
        self.assertIn("--skip-rows 2001", failed)
        self.assertEqual(self.result("describe", "timed")["seen"], "2000")

    def test_a_second_file_without_ids_gets_a_warning(self):
        first, second = (
            self.fairpick("push", "home", "-", stdin="x,y\n1,2\n").stderr for _ in "12"
        )
        self.assertEqual(
            ("replace earlier rows" in first, "replace earlier rows" in second), (False, True)
        )

    def test_labels_are_compared_with_the_streams(self):
        self.fairpick("create", "q", "--dimension", 2, "--quota", "Acme=1", "--quota", "bolt=1")
        missed = 'a quota names group "Acme", which no element has; did you mean "acme"?'
        self.assertIn(missed, self.fairpick("push", "q", "-", *COLUMNS, stdin=SHOP).stderr)
        self.assertIn(missed, self.fairpick("summary", "q").stderr)
        self.assertIn(
            'groups "bolt" and "BOLT" differ',
            self.fairpick("push", "q", "-", *COLUMNS, stdin=SHOP.replace("bolt", "BOLT")).stderr,
        )

    def test_one_summary_over_several_streams(self):
        self.fairpick("create", "more", "--dimension", 2, "--k", 3, "--algorithm", "sdm")
        self.fairpick("create", "flat", "--dimension", 1, "--k", 2)
        self.fairpick("create", "round", "--dimension", 2, "--k", 2, "--metric", "angular")
        self.fairpick("push", "home", "-", *COLUMNS, stdin=SHOP)
        self.fairpick(
            "push", "more", "-", *COLUMNS, stdin="id,brand,x,y\ne,acme,-5,0\nd,bolt,3,0\n"
        )
        joint = self.result("summary", "home", "more")
        self.assertEqual((joint["diversity"], joint["seen"], joint["fair"]), (8, "6", True))
        self.assertEqual(self.result("summary", "more", "home", "--k", 2)["diversity"], 15)
        self.assertEqual(
            self.ids("summary", "home", "more", "--no-refine", "--quota", "bolt=3"), ["c", "d"]
        )
        for message, arguments in [
            ("has capacity 3", ("more", "--k", 4)),
            ("no count window", ("more", "--window", 9)),
            ('"flat" has dimension 1', ("flat",)),
            ("another metric", ("round",)),
            ('"home" twice', ("home",)),
            ('"nope" does not exist', ("nope",)),
        ]:
            self.assert_fails(1, message, "summary", "home", *arguments)

    def test_watch_prints_a_line_per_change(self):
        watch = self.start_program(
            "fairpick", "watch", "home", "--interval", "10ms", "--output", "json"
        )
        self.assertFalse(json.loads(watch.stdout.readline())["fair"])
        self.fairpick("push", "home", "-", *COLUMNS, stdin=SHOP)
        self.assertTrue(json.loads(watch.stdout.readline())["fair"])
        self.fairpick("delete", "home")
        self.assertEqual(watch.wait(timeout=60), 1)

    def test_health_and_a_second_server_on_the_same_port(self):
        self.assertEqual(self.fairpick("health").stdout, "serving\n")
        second = self.run_program(
            BIN / "fairpick-server",
            "--memory",
            "--listen",
            self.server.address,
            "--admin-listen",
            "off",
            code=1,
        )
        self.assertIn("cannot listen", second.stderr)
