"""A value means the same in a file, in Python and in JSON."""
import csv
import io
import json
import random
from collections import Counter
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd

from harness import HTTP, CommandTest, fairpick

SELECT = ("select", "-", "--id", "id", "--features", "x")


def table(name, *cells):
    """A CSV with the ids a, b and so on, and one more column."""
    text = io.StringIO()
    rows = [(chr(97 + at), at, cell) for at, cell in enumerate(cells)]
    csv.writer(text).writerows([("id", "x", name), *rows])
    return text.getvalue()


def lines(name, *values):
    rows = ({"id": chr(97 + at), "x": at, name: value} for at, value in enumerate(values))
    return "".join(json.dumps(row) + "\n" for row in rows)


class ColumnsTest(CommandTest):
    def select(self, text, *flags):
        """The ids, and the warnings but that of a short page."""
        done = self.fairpick(*SELECT, "--k", 9, *flags, "--output", "json", stdin=text)
        ids = sorted(element["id"] for element in json.loads(done.stdout)["elements"])
        return "".join(ids), [line for line in done.stderr.splitlines() if "wanted" not in line]

    def test_a_separator_is_declared_or_named(self):
        for cell, separator in [
            ("Gold, Leather", ","),
            ("Gold;Leather", ";"),
            ("Gold\nLeather", r"\n"),
            ("Gold Leather", " "),
            ("{Gold,Leather}", ","),
            ('{Gold,"Soft, brown",NULL}', ","),
        ]:
            text, flag = table("t", cell, "Silver", "Gold"), f"t=text[{separator}]"
            self.assertEqual(self.select(text, "--where", "t!=Gold", "--type", flag), ("b", []))
            self.assertIn(f"--type '{flag}'", self.select(text, "--where", "t!=Gold")[1][0])
            self.assertEqual(
                self.select(text, "--where", "t!=Gold", "--type", "t=text"), ("ab", [])
            )
        text = table("c", "3,17", "4,9", "3")
        self.assertEqual(self.select(text, "--where", "c!=3", "--type", "c=number[,]"), ("b", []))
        self.assertIn("--type 'c=number[,]'", self.select(text, "--where", "c!=3")[1][0])
        self.assertIn("--text-attribute", self.select(lines("t", "AC|DC"), "--where", "t=DC")[1][0])

    def test_conditions_find_what_is_meant(self):
        for text, ids, *flags in [
            (table("d", "2024-01-01", "2024-06-01"), "b", "--where", "d>=2024-03-01"),
            (table("d", "2024-01-01", "2024-06-01"), "a", "--where", "d=2024-01-01"),
            (table("d", "31.01.2024", "01.06.2024"), "b", "--where=d>2024-03-01", "--type=d=time"),
            (table("p", "4.00 USD", "6.00 USD"), "a", "--where", "p<5"),
            (table("p", "$19.99", "$4"), "b", "--where", "p<$5"),
            (table("p", "100%", "3 %"), "b", "--where", "p<5"),
            (table("p", "7 kg", "3 kg"), "b", "--where", "p<5", "--type", "p=number"),
            (table("p", "9.5", "3"), "a", "--where", "p=9.50"),
            (table("v", "1.10", "1.1"), "a", "--where", "v=1.10", "--text-attribute", "v"),
            (table("ok", "True", "FALSE", "TRUE", "true"), "acd", "--where", "ok=true"),
            (table("ok", "yes", "0", "", "T"), "ad", "--where", "ok=true", "--type", "ok=boolean"),
            (lines("sizes", [38, 42], [36], 41), "ac", "--where", "sizes>=40"),
            (lines("sizes", [38.0, 42], [36]), "a", "--where", "sizes=38"),
            (table("c", "red|blue", "null", "null"), "abc", "--rule", "c<=1"),
            (table("g:brand", "A", "A", "B"), "ac", "--rule", "g:brand<=1"),
            (table("g:brand", "A", "A", "B"), "ac", "--rule", '"g:brand"<=1'),
        ]:
            self.assertEqual(self.select(text, *flags), (ids, []), (text, flags))

    def test_the_whole_column_decides(self):
        blank = "id,x,sale\n" + "".join(f"{n},{n},\n" for n in range(300)) + "z,1,9.5\n"
        late = "".join(json.dumps({"id": n, "x": n}) + "\n" for n in range(300))
        late += '{"id": "z", "x": 1, "sale": 9.5}\n'
        self.start_server()
        for number, text in enumerate((blank, late)):
            self.assertEqual(self.select(text, "--where", "sale<10"), ("z", []))
            self.fairpick("create", number, "--dimension", 1, "--k", 1, "--keep", "all")
            self.fairpick("push", number, *SELECT[1:], "--attribute", "sale", stdin=text)
            self.assertEqual(self.ids("summary", number, "--where", "sale<10"), ["z"])
        codes = "id,x,zip\n" + "".join(f"{n},{n},1234\n" for n in range(300)) + "z,1,01234\n"
        self.assertEqual(self.select(codes, "--where", "zip=01234"), ("z", []))

    def test_doubts_are_not_silent(self):
        for text, warning, *flags in [
            (table("b", "Caf\xe9", "Cafe\u0301"), "how their accents", "--rule", "b<=1"),
            (table("b", "Caf\xe9", "caf\xe9"), "differ only in case", "--rule", "b<=1"),
            (lines("by", ["Bo", " Ann"]), '" Ann"', "--where", "by=Ann"),
            (table("p", "$4", "€3"), "several units", "--where", "p<5"),
            (table("d", "31.01.2024"), "--type 'd=time'", "--where", "d>2024-01-01"),
            (table("g", "big", "", "small"), "blank group", "--group", "g"),
        ]:
            self.assertIn(warning, "".join(self.select(text, *flags)[1]))

    def test_messages_are_in_the_users_terms(self):
        one = self.fairpick(*SELECT, "--k", 2, stdin=table("t", "a")).stderr
        self.assertIn("the summary has 1 of the 2", one)
        for code, message, text, *flags in [
            (1, 'a condition or rule: no column is named "u"', table("t", 1), "--where", "u=1"),
            (1, 'no value for the key "x"', '{"id":"a","x":1}\n{"id":"b"}\n'),
            (1, '"maybe" is not true or false', table("t", "maybe"), "--type", "t=boolean"),
            (1, 'has another unit than "kg"', table("t", "1 kg", "2 g"), "--type", "t=number"),
            (2, "is not like price=number", table("t", 1), "--type", "t=float"),
        ]:
            self.assert_fails(code, message, *SELECT, "--k", 1, *flags, stdin=text)
        client = self.enterContext(fairpick.Client(self.start_server().address))
        client.create_stream("s", dimension=1, k=1, keep="all")
        flags = ("push", "s", *SELECT[1:], "--attribute", "category")
        self.assertIn("pushed 1 row to", self.fairpick(*flags, stdin=table("Category", "x")).stderr)
        warned = self.fairpick("summary", "s", "--where", "Category=x").stderr
        self.assertIn('the elements spell "category"', warned)
        (unknown,) = client.summary("s", where={"attribute": "Category", "exists": True}).unknown
        self.assertEqual(unknown.stored_as, "category")

    def test_tables_round_and_csv_does_not(self):
        flags = (*SELECT, "--k", 2, "--score", "x", "--attribute", "p")
        text = "id,x,p\na,0.123456789,1234567.891\n"
        self.assertRegex(self.fairpick(*flags, stdin=text).stdout, r"0\.123457 +1234567\.89\n")
        self.assertIn("0.123456789", self.fairpick(*flags, "--output", "csv", stdin=text).stdout)

    def test_exports_of_other_tools(self):
        points = [{"id": 1, "vector": [0, 1]}, {"id": 2, "vector": [8, 1]}]
        for text, *flags in [
            (json.dumps({"result": {"points": points}, "status": "ok"}),),
            (json.dumps({"vectors": points, "namespace": ""}, indent=1), "--id", "id"),
            ('id,rank,v\n1,1,"c(0, 1)"\n2,2,"c(8, 1)"\n', "--id", "id"),
            ("id,rank,v\n1,1,0;1\n2,2,8;1\n", "--id", "id"),
            ("```csv\nx,y\n0,1\n8,1\n```\n",),
        ]:
            summary = self.result("select", "-", "--k", 2, *flags, stdin=text)
            self.assertEqual(summary["diversity"], 8, text)

    def test_arrays_that_would_be_misread(self):
        self.write("ints", np.array([[2, 1, 2], [2, 3, 4]], "<i4").tobytes())
        done = self.run_program("sh", "-c", "fairpick select - --k 2 <ints", code=1)
        self.assertIn(".ivecs", done.stderr)
        with open(self.folder / "two.npy", "wb") as file:
            np.save(file, np.eye(2))
            np.save(file, np.eye(2))
        self.assert_fails(1, "second array", "select", "two.npy", "--k", 2)
        np.save(self.folder / "one.npy", np.eye(2))
        self.write("one.csv", "label\ncat\ncat\n")
        flags = ("select", "one.npy", "--k", 2, "--group", "label", "--output", "csv")
        self.assertEqual(self.fairpick(*flags).stdout.split(), ["row,label", "1,cat", "2,cat"])


DAY = date(2024, 1, 1)
NOON = datetime(2024, 1, 1, 12, tzinfo=timezone.utc)
VALUES = {
    "text": ["Gold", "gold leaf", "é", 'a"b', "007", "1.10", "x<y"],
    "number": [0, -3, 7, 19.99, 0.5, 1e6],
    "boolean": [True, False],
    "time": [DAY, DAY + timedelta(60), NOON, NOON + timedelta(seconds=0.25)],
}


def spelled(value):
    return value.isoformat() if isinstance(value, date) else value


def measure(value):
    if not isinstance(value, date):
        return value
    return (value if isinstance(value, datetime) else NOON + (value - DAY)).timestamp() - (
        0 if isinstance(value, datetime) else 12 * 3600
    )


class SourcesAgreeTest(CommandTest):
    def random_table(self, draw):
        """Columns by name, each with its type and separator. A cell is a list of values."""
        self.types = {
            f"{kind}{at}": (kind, separator)
            for kind in VALUES
            for at, separator in enumerate([None, draw.choice(",;|")])
        }
        return [
            {
                name: draw.sample(VALUES[kind], draw.randint(0, 2 if separator else 1))
                for name, (kind, separator) in self.types.items()
            }
            for _ in range(30)
        ]

    def cell(self, name, values, spell=lambda value: value):
        return (
            [*map(spell, values)] if self.types[name][1] else spell(values[0]) if values else None
        )

    def push_everywhere(self, rows):
        ids = range(len(rows))
        flags = [
            f"--type={name}={kind}{f'[{separator}]' if separator else ''}"
            for name, (kind, separator) in self.types.items()
        ]
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["id", "x", *self.types])
        for id, row in enumerate(rows):
            joined = ((self.types[n][1] or "").join(str(spelled(v)) for v in row[n]) for n in row)
            writer.writerow([id, id, *joined])
        self.fairpick("push", "csv", *SELECT[1:], *flags, stdin=text.getvalue())

        objects = [{name: self.cell(name, row[name], spelled) for name in row} for row in rows]
        text = "".join(json.dumps({"id": id, "x": id, **objects[id]}) + "\n" for id in ids)
        self.fairpick("push", "lines", *SELECT[1:], *flags, stdin=text)
        elements = [{"id": str(id), "vector": [id], "attributes": objects[id]} for id in ids]
        request = {"stream": "http", "elements": elements}
        self.assertEqual(self.post(self.server, "PushBatch", request)[0], 200)
        frame = pd.DataFrame([{name: self.cell(name, row[name]) for name in row} for row in rows])
        self.client.push("frame", ids, np.c_[ids], attributes=frame)

    def random_condition(self, draw):
        """With a function that says whether a row meets it."""
        name = draw.choice(list(self.types))
        kind = self.types[name][0]
        value, test = draw.choice(VALUES[kind]), draw.choice(["any_of", "none_of", "exists"])
        if kind in ("number", "time") and draw.random() < 0.5:
            sign, test = draw.choice([(1, "at_least"), (-1, "at_most")])
            return {"attribute": name, test: value}, lambda row: any(
                sign * measure(each) >= sign * measure(value) for each in row[name]
            )
        if test == "exists":
            return {"attribute": name, test: True}, lambda row: row[name]
        given = draw.choice([value, str(spelled(value))])
        return {"attribute": name, test: [given]}, lambda row: (value in row[name]) == (
            test == "any_of"
        )

    def test_random_tables_conditions_and_rules(self):
        self.server = self.start_server("--memory", *HTTP)
        self.client = self.enterContext(fairpick.Client(self.server.address))
        streams = ("csv", "lines", "http", "frame")
        for stream in streams:
            self.client.create_stream(stream, dimension=1, k=40, policy="none", keep="all")
        for seed in range(5):
            draw = random.Random(seed)
            rows = self.random_table(draw) * (1 + seed % 2 * 20)  # Long chunks have indexes.
            self.push_everywhere(rows)
            for _ in range(25):
                where, tests = zip(
                    *(self.random_condition(draw) for _ in range(draw.randint(1, 2)))
                )
                expected = [id for id, row in enumerate(rows) if all(test(row) for test in tests)]
                ruled = draw.choice([name for name in self.types if not self.types[name][1]])
                counts = Counter(tuple(rows[id][ruled]) for id in expected if id < 30)
                for stream in streams:
                    found = [int(e.id) for e in self.client.elements(stream, where=where)]
                    self.assertEqual(sorted(id for id in found if id < len(rows)), expected, where)
                    page = self.client.summary(
                        stream,
                        candidates=range(30),
                        where=where,
                        rules=[{"attribute": ruled, "max_per_value": 1}],
                        relevance_share=1,
                    )
                    shown = Counter(tuple(rows[int(id)][ruled]) for id in page.ids)
                    self.assertEqual(shown, {key: 1 if key else n for key, n in counts.items()})
