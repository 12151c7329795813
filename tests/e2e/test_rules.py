"""Attributes, conditions and rules, through real servers and clients."""
import enum
import re

import numpy as np

from cluster import ClusterTest
from harness import HTTP, ROOT, fairpick

FILMS = """id,x,score,genre,studio,year,zip
a,0,9,Action|Comedy,acme,1999,01234
b,1,8,"[""Action"", ""Sci\\u002dFi""]",acme,2005,20095
c,2,7,"['Drama', ""Children's""]",bolt,1968,01234
d,3,6,Comedy,bolt,,
e,4,5,,cole,2011,20095
"""
TOP = ("--relevance-share", 1)
COLUMNS = ("--id", "id", "--score", "score", "--attribute", "genre,studio,year,zip")


class RulesTest(ClusterTest):
    def connect(self, server):
        return self.enterContext(fairpick.Client(server.address))

    def test_python_takes_lists_and_arrays_and_gives_them_back(self):
        client = self.connect(self.start_server())
        columns = {
            "tags": [["a", "é"], (), None, {"b"}, np.array([1, 2])],
            "brand": np.array(["x", "", "y", "y", "z" * 200]),
            "maker": ["m", None, float("nan"), 7, "m"],
            "price": np.array([19.99, np.nan, 3, 4, 5], "f4"),
            "year": [1999, None, 2001, 2002.5, 2003],
            "new": np.array([True, False, True, True, False]),
        }
        client.create_stream("s", dimension=1, k=5, keep="all")
        client.push("s", range(5), np.arange(5)[:, None], attributes=columns, batch_size=2)
        page = client.summary("s", query=[0], relevance_share=1)
        self.assertEqual(
            [element.attributes for element in page.elements],
            [
                dict(tags=["a", "é"], brand="x", maker="m", price=19.99, year=1999, new="true"),
                dict(new="false"),
                dict(brand="y", price=3, year=2001, new="true"),
                dict(tags=["b"], brand="y", maker=7, price=4, year=2002.5, new="true"),
                dict(tags=["1", "2"], brand="z" * 200, maker="m", price=5, year=2003, new="false"),
            ],
        )
        for condition, ids in [
            ({"attribute": "new", "any_of": [True]}, "023"),
            ({"attribute": "price", "at_least": 19.99}, "0"),
            ({"attribute": "year", "any_of": [1999.0, 2002.5]}, "03"),
            ({"attribute": "tags", "none_of": "a"}, "1234"),
            ({"attribute": "tags", "none_of": []}, "01234"),
        ]:
            self.assertEqual(sorted(client.summary("s", where=[condition]).ids), list(ids))

        guest = fairpick.Element("ad", vector=[9], attributes={"brand": ["y"], "price": 1})
        rules = [{"attribute": "brand", "max_per_value": 1, "min_counts": {"q": 1}}]
        page = client.summary("s", include_elements=[guest], rules=rules)
        self.assertEqual(sorted(page.ids), ["0", "1", "4", "ad"])
        self.assertEqual(page.elements[0].attributes, guest.attributes)
        self.assertEqual(page.shortfalls, [fairpick.Shortfall(None, 1, 0, "brand", "q")])
        self.assertEqual(page.unknown, [fairpick.Unknown("brand", "q")])

    def test_python_names_a_value_as_it_was_pushed(self):
        client = self.connect(self.start_server())
        kind = enum.Enum("Kind", {"A": "a", "B": "b"}, type=str)
        for column, value in [
            ([0.0005, 1], 0.0005),
            ([0.00005, 1], 0.00005),
            (["a", "b"], kind.A),
            (np.array([[0.1], [0.2]], "f4"), np.float32(0.1)),
            (np.ma.array([7, 7], mask=[False, True]), 7),
        ]:
            where = [{"attribute": "a", "none_of": [value]}, {"attribute": "a", "any_of": None}]
            page = client.select([[0], [1]], k=2, attributes={"a": column}, where=where)
            self.assertEqual((page.ids, page.unknown), (["1"], []), column)

    def test_mistakes_are_named(self):
        client = self.connect(self.start_server())
        for error, message, options in [
            (ValueError, "has 1 values, vectors has 2", dict(attributes={"a": [1]})),
            (TypeError, "one value per element", dict(attributes={"a": "xy"})),
            (TypeError, "in their order", dict(attributes={"a": {0: 99, 1: 80}})),
            (ValueError, "needs values", dict(where=[{"attribute": "a"}])),
            (TypeError, "no text or number", dict(attributes={"a": [{}, "x"]})),
            (ValueError, "pass them as text", dict(attributes={"a": [2**60, 1]})),
            (ValueError, r'elements\[1\].*"a".*255', dict(attributes={"a": ["", "x" * 256]})),
            (TypeError, "did you mean 'any_of'", dict(where=[{"anyof": ["x"]}])),
        ]:
            self.assertRaisesRegex(error, message, client.select, [[0], [1]], k=1, **options)

        def select(**request):
            return self.call("Select", {"options": {"fairness": {"k": 1}}, **request}, code=None)

        element = {"id": "a", "vector": [1], "attributes": {"on": True, "n": [1], "no": None}}
        self.assertRegex(select(elements=[element]).stdout, '"on": +"true"')
        element["attributes"] = {"deep": [["x"]]}
        self.assertIn("must be a text, a list", select(elements=[element]).stderr)
        for column, message in [
            ({"texts": ["x", "y"]}, "2 values for 1 ids"),
            ({"texts": ["x"], "counts": [2]}, "add up to 2"),
        ]:
            columns = {"ids": ["a"], "vectors": [1], "attributes": {"a": column}}
            self.assertIn(message, select(columns=columns).stderr)

    def test_attributes_and_rules_outlast_a_crash_an_export_and_a_node(self):
        rules = [{"attribute": "tag", "min_counts": {"t0": 2}, "max_per_span": 1, "span": 2}]
        vectors = np.random.default_rng(1).normal(size=(6_000, 64))
        attributes = {"tag": [[f"t{n % 7}", f"u{n % 2}"] for n in range(6_000)], "n": range(6_000)}
        self.start_nats()
        flags = ("--nats-timeout-seconds", 30)
        one, other = (self.connect(self.plan_node(*flags).start()) for _ in range(2))
        server = self.start_server("--data-dir", "data")
        client, pages = self.connect(server), {}
        for name, config in (("all", dict(keep="all")), ("few", dict(sketch_by=["tag"]))):
            for writer in (client, one):
                stream = writer.create_stream(name, dimension=64, k=6, rules=rules, **config)
                writer.push(name, range(6_000), vectors, attributes=attributes, batch_size=500)
            self.assertEqual(stream.config["rules"], rules)
            pages[name] = client.summary(name)
            self.assertTrue(pages[name].fair)
            for element in pages[name].elements:
                self.assertEqual(element.attributes["n"], int(element.id))
            client.import_stream(f"{name} copy", client.export_stream(name))
        server.kill()
        client = self.connect(self.start_server("--data-dir", "data"))
        for name, page in pages.items():
            for reader, stream in ((client, name), (client, f"{name} copy"), (other, name)):
                self.assertEqual(reader.summary(stream), page)

    def test_the_command_line_reads_attributes_from_cells(self):
        films = self.write("films.csv", FILMS)
        page = self.result("select", films, *COLUMNS, "--k", 5, *TOP)
        self.assertEqual(
            [element["attributes"] for element in page["elements"]],
            [
                {"genre": ["Action", "Comedy"], "studio": "acme", "year": 1999, "zip": "01234"},
                {"genre": ["Action", "Sci-Fi"], "studio": "acme", "year": 2005, "zip": "20095"},
                {"genre": ["Drama", "Children's"], "studio": "bolt", "year": 1968, "zip": "01234"},
                {"genre": ["Comedy"], "studio": "bolt"},
                {"studio": "cole", "year": 2011, "zip": "20095"},
            ],
        )
        for element in page["elements"]:
            self.assertEqual(list(element["attributes"]), sorted(element["attributes"]))
        table = self.fairpick("select", films, *COLUMNS, "--k", 1, *TOP).stdout
        self.assertRegex(table, r"genre +studio +year +zip\n.*Action\|Comedy +acme +1999 +01234")

        # Several batches, and a list that only comes late.
        rows = "".join(f'{{"x":{n},"t":"v{n}"}}\n' for n in range(2_500)) + '{"x":-1,"t":["p","q"]}'
        late = ("select", self.write("late.jsonl", rows), "--k", 3, "--where", "t=q|v7|v1500")
        self.assertEqual(self.ids(*late), ["1501", "2501", "8"])

        shop = self.write("shop.csv", "x,price,tags\n0,9.50,[1 2]\n1,900,[3]\n5,7.00,[2 3]\n")
        flags = ("--k", 2, "--attribute", "tags", "--where", "price<1000")
        self.assertEqual(self.ids("select", shop, *flags), ["2", "3"])
        for condition in ("price!=9.50", "tags!=1"):
            flags = ("--k", 3, "--features", "x", "--where", condition)
            self.assertEqual(self.ids("select", shop, *flags), ["2", "3"])

        codes = self.write("codes.csv", "x,model\n" + "1,300\n" * 300 + "2,A4\n")
        where = '{"attribute":"model","any_of":["A4"]}'
        flags = ("select", codes, "--k", 1, "--features", "x", "--where", where)
        self.assert_fails(1, 'codes.csv:302: column "model": "A4" is not a number; --text', *flags)
        self.assertEqual(self.ids(*flags, "--text-attribute", "model"), ["301"])

    def test_the_command_line_filters_and_keeps_rules(self):
        self.start_server()
        self.fairpick(
            "create", "s", "--dimension", 1, "--k", 3, "--keep", "all", "--rule", "studio<=1"
        )
        self.fairpick("push", "s", self.write("films.csv", FILMS), *COLUMNS)
        self.assertRegex(self.fairpick("describe", "s").stdout, "rules +studio<=1\n")
        for flags, ids in [
            ((), "ace"),
            (("--where", "year>1999"), "be"),
            (("--where", "genre!=Action|Drama", "--where", "studio = bolt|cole"), "de"),
            (("--rule", "genre:Comedy>=2"), "ade"),
            (("--rule", "genre:Comedy=0"), "bce"),
            (("--rule", "studio<=1", "--rule", "studio<=2"), "ace"),
            (("--rule", "studio<=3", "--rule", "studio<=1/2"), "acb"),
        ]:
            page = self.result("summary", "s", *TOP, *flags)
            self.assertEqual([element["id"] for element in page["elements"]], list(ids), flags)
        warnings = self.fairpick(
            "summary", "s", "--rule", "genre:Comdy>=1", "--rule", "yaer<=1"
        ).stderr
        for text in ('genre "Comdy" has 0 of the 1', '"Comdy", which no', 'attribute "yaer"'):
            self.assertIn(text, warnings)
        self.assert_fails(2, "is not like", "summary", "s", "--where", "year<soon")
        self.assert_fails(2, "is not like", "summary", "s", "--rule", "studio>=1")

    def test_a_shortfall_names_its_cause_in_every_client(self):
        server = self.start_server("--memory", *HTTP)
        client = self.connect(server)
        client.create_stream("s", dimension=1, k=4, keep="all")
        client.push("s", range(6), np.arange(6)[:, None], attributes={"kind": list("aaabbb")})
        rules = [{"attribute": "kind", "max_per_value": 1}]
        [short] = client.summary("s", rules=rules).shortfalls
        self.assertEqual(
            (short.found, short.limited_by, short.search_gave_up), (2, ["kind"], False)
        )
        _, answer = self.post(server, "GetSummary", {"stream": "s", "options": {"rules": rules}})
        self.assertEqual(answer["summary"]["shortfalls"][0]["limitedBy"], ["kind"])
        [short] = self.result("summary", "s", "--rule", "kind<=1")["shortfalls"]
        self.assertEqual(short, {"wanted": 4, "found": 2, "limited_by": ["kind"]})
        self.assertIn('"kind"', self.fairpick("summary", "s", "--rule", "kind<=1").stderr)

    def test_a_search_that_gives_up_says_so_in_every_client(self):
        server = self.start_server("--memory", *HTTP)
        client = self.connect(server)
        values = np.random.default_rng(0).integers(20, size=(12, 3_000))
        attributes = {f"a{i}": column for i, column in enumerate(values)}
        rules = [{"attribute": name, "max_per_value": 1} for name in attributes]
        client.create_stream("s", dimension=1, k=20, keep="all", rules=rules)
        client.push("s", range(3_000), np.arange(3_000)[:, None], attributes=attributes)
        self.assertTrue(client.summary("s").shortfalls[0].search_gave_up)
        _, answer = self.post(server, "GetSummary", {"stream": "s"})
        self.assertTrue(answer["summary"]["shortfalls"][0]["searchGaveUp"])
        self.assertTrue(self.result("summary", "s")["shortfalls"][0]["search_gave_up"])

    def test_a_query_among_no_rows_gives_an_empty_page(self):
        server = self.start_server("--memory", *HTTP)
        request = {"options": {"fairness": {"k": 2}, "query": [1, 2, 3]}}
        status, answer = self.post(server, "Select", request)
        self.assertEqual((status, answer["summary"].get("elements", [])), (200, []))

    def test_the_recipes_print_what_the_page_says(self):
        self.start_server()
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        page = (ROOT / "docs/rules.md").read_text()
        code = "".join(re.findall(r"```python\n(.*?)```", page, re.S))
        said = "".join(re.findall(r"^# (.*\n)", code, re.M))
        self.assertGreater(len(said), 200)
        self.assertEqual(self.run_program("/usr/bin/python3", "-B", "-c", code).stdout, said)
        pages = page + (ROOT / "README.md").read_text()
        examples = re.findall(r"```sh\n([^`]*)```\n\n```\n(.*?)```", pages, re.S)
        self.assertEqual(len(examples), 2)
        for script, output in examples:
            self.assertEqual(self.run_program("bash", "-ec", script).stdout, output)
