"""Files as people save them, and files that are wrong."""
import gzip
import io
import json
import os

import numpy as np

from harness import CommandTest

HEADER = ["id", "kind", "x", "y"]
ROWS = [
    ["007", "café", "0.5", "0"],
    ["7", "thé noir", "3.5", "-4.25"],
    ["c", "café", "1234.5", "1"],
]
ELEMENTS = [(id, group, [float(x), float(y)]) for id, group, x, y in ROWS]
NAMED = ("--id", "id", "--group", "kind")
NUMBERED = ("--id", 1, "--group", 2)


def table(rows=(HEADER, *ROWS), delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_vectors(pattern, delimiter=","):
    return table(
        [["id", "kind", "v"], *([*row[:2], pattern.format(*row[2:])] for row in ROWS)], delimiter
    )


def json_lines(record, **options):
    return "".join(json.dumps(record(*element), **options) + "\n" for element in ELEMENTS)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


CLEAN = table()
EUROPEAN = table(delimiter=";").replace(".", ",")
JSON_LINES = json_lines(lambda id, group, vector: {"id": id, "kind": group, "v": vector})


class ReadingTest(CommandTest):
    def everything(self, content, *flags, name="f"):
        """All of a file's elements, since k is larger."""
        summary = self.result(
            "select", self.write(name, content), "--k", 9, "--policy", "none", "--vectors", *flags
        )
        return sorted(summary["elements"], key=lambda element: element["id"])

    def read(self, content, *flags, **options):
        return [
            (e["id"], e["group"], e["vector"]) for e in self.everything(content, *flags, **options)
        ]

    def warnings(self, content, *flags):
        return self.fairpick("select", self.write("f", content), "--k", 1, *flags).stderr

    def assert_refused(self, content, message, *flags):
        with self.subTest(message):
            self.assert_fails(1, message, "select", self.write("f", content), "--k", 2, *flags)


class FormsTest(ReadingTest):
    def test_these_forms_give_the_same_elements(self):
        for name, content in {
            "clean": CLEAN,
            "byte-order mark": "\ufeff" + CLEAN,
            "UTF-16": CLEAN.encode("utf-16"),
            "UTF-16, big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
            "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
            "UTF-32": CLEAN.encode("utf-32"),
            "Windows-1252": CLEAN.encode("cp1252"),
            "Excel's Unicode text": table(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
            "CRLF": CLEAN.replace("\n", "\r\n"),
            "CR": CLEAN.replace("\n", "\r"),
            "no last line end": CLEAN.rstrip(),
            "tabs": table(delimiter="\t"),
            "bars": table(delimiter="|"),
            "semicolons": table(delimiter=";"),
            "decimal commas": EUROPEAN,
            "thousands with points": EUROPEAN.replace("1234", "1.234"),
            "thousands with spaces": EUROPEAN.replace("1234", "1\u00a0234"),
            "thousands with commas": CLEAN.replace("1234.5", '"1,234.5"'),
            "a true minus sign": CLEAN.replace("-", "\u2212"),
            "sep line": "sep=;\r\n" + EUROPEAN,
            "spaces after commas": table(delimiter=", "),
            "spaces around quotes": table(
                [[f'"{cell}"' for cell in row] for row in (HEADER, *ROWS)], " , "
            ),
            "a line break in quotes": table(
                [[*HEADER, "note"], *([*row, '"a,\r\n""b"""'] for row in ROWS)]
            ),
            "a title": "Catalogue, spring 2024\n\n" + CLEAN,
            "a padded title": "Catalogue;;;\nMade:;2024;;\n;;;\n" + EUROPEAN,
            "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
            "trailing commas": CLEAN.replace("\n", ",\n"),
            "capitals": CLEAN.replace("id,kind", "ID,Kind"),
            "index column": "".join(
                f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())
            ),
            "index read back": "".join(
                f"{n or 'Unnamed: 0'},{line}\n" for n, line in enumerate(CLEAN.splitlines())
            ),
            "columns named by numbers": CLEAN.replace("x,y", "0,1"),
            "a row of totals": CLEAN + "Total,,1238.5,-3.25\n",
            "vector as a list": with_vectors('"[{}, {}]"'),
            "vector without quotes": with_vectors("[{}, {}]"),
            "vector from NumPy": with_vectors('"[ {}\n  {} ]"'),
            "vector from PostgreSQL": with_vectors("{{{},{}}}", "\t"),
            "vector from NumPy 2": with_vectors('"[np.float32({}), np.float32({})]"'),
            "vector without brackets": with_vectors('"{},{}"')
            .replace(',0"', ',0.0"')
            .replace(',1"', ',1.0"'),
            "commas in a title and a header": "Prices, May\n" + EUROPEAN.replace(";y", ";y,z"),
            "R's row names": '"id","kind","x","y"\n' + table([['"9"', *row] for row in ROWS]),
            "gzip": gzip.compress(CLEAN.encode()),
            "gzip in two parts": gzip.compress(b"id,ki") + gzip.compress(CLEAN[5:].encode()),
            "JSON Lines": JSON_LINES,
            "JSON Lines from Windows": JSON_LINES.replace("\n", "\r\n\r\n").encode("utf-16"),
            "JSON Lines, gzipped": gzip.compress(JSON_LINES.encode()),
            "JSON Lines of numbers": json_lines(
                lambda id, group, v: {
                    "x": v[0],
                    "at": {"y": v[1]},
                    "kind": group,
                    "id": id,
                    "tags": ["a"],
                    "new": None,
                },
                ensure_ascii=False,
            ),
        }.items():
            with self.subTest(name):
                self.assertEqual(self.read(content, *NAMED), ELEMENTS)

    def test_columns_go_by_number_with_or_without_a_header(self):
        for content, flags in [
            (CLEAN, ()),
            ("Catalogue,,,\n" + CLEAN, ()),
            (table(ROWS), ()),
            (table(ROWS, ";").replace(".", ","), ()),
            (table(ROWS), ("--no-header", "--features", "3-4")),
            ('a,b,c,d\nan "odd title\n' + CLEAN.replace("x,y", "5,6"), ("--header-line", 3)),
        ]:
            with self.subTest(content):
                self.assertEqual(self.read(content, *NUMBERED, *flags), ELEMENTS)
        self.assertIn("read as data; say --no-header", self.warnings(table(ROWS), *NUMBERED))
        self.assertEqual(self.warnings(table(ROWS), "--no-header", *NUMBERED), "")

    def test_bare_matrices(self):
        for content in [
            "0.5 0\n 3  4\n",
            "# x y\n0.5 0\n3 4\n",
            ",0,1\n0,0.5,0\n1,3,4.0\n",
            "[0.5, 0]\n[3, 4]\n",
            "x,y\n0.5,0\n3,4\n",
        ]:
            with self.subTest(content):
                self.assertEqual(self.read(content), [("1", "", [0.5, 0]), ("2", "", [3, 4])])

    def test_flags_settle_what_the_file_leaves_open(self):
        self.assertEqual(
            self.read(
                "g,x\nŁódź,1\n".encode("cp1250"), "--group", "g", "--encoding", "Windows-1250"
            ),
            [("1", "Łódź", [1])],
        )
        self.assertEqual(self.read("x:y\n1:2\n", "--delimiter", ":"), [("1", "", [1, 2])])
        for mark, value in (("point", 1500), ("comma", 1.5)):
            self.assertEqual(self.read("g\tx\na\t1,500\n", "--decimal", mark), [("1", "", [value])])

    def test_decimal_commas_in_one_column_and_a_comma_in_a_name(self):
        self.assertEqual(self.read("price\n1,5\n", "--decimal", "comma"), [("1", "", [1.5])])
        self.assertEqual(
            self.read("a;price, net\n1;2\n", "--features", "price, net,a"), [("1", "", [2, 1])]
        )

    def test_only_rows_of_sums_are_totals(self):
        company = "id,x,y\nShell,1,20\nBP,3,45\nTotal,4,7\n"
        self.assertEqual(len(self.read(company, "--id", "id")), 3)
        self.assertIn("f:4: this row is named like a total", self.warnings(company, "--id", "id"))
        subtotals = "id,x,y\na,1,2\nb,3,4\nTotal,4,6\nc,1,1\nd,2,2\nTotal,3,3\n"
        self.assertEqual([e[0] for e in self.read(subtotals, "--id", "id")], list("abcd"))

    def test_json_ids_keep_their_digits(self):
        self.assertEqual(
            self.read(
                '{"id": 12345678901234567890123, "x": 1}\n{"id": 1.10, "x": 2}', "--id", "id"
            ),
            [("1.10", "", [2]), ("12345678901234567890123", "", [1])],
        )

    def test_rows_and_characters_may_straddle_the_blocks_that_are_read(self):
        rows = [[str(n), f'"é\r\n{"😀" * (n % 7)}"', str(n)] for n in range(30_000)]
        text = table([["id", "note", "x"], *rows]).replace("\n", "\r\n").replace("\r\r", "\r")
        for encoding in ("utf-8", "utf-16"):
            self.assert_refused(
                (text + "z,,oops\r\n").encode(encoding), 'f:60002: column "x"', "--id", "id"
            )
        late_accent = ("g,x\n" + "a,0\n" * 40_000 + "é,1\n").encode("cp1252")
        self.assertEqual(
            self.read(late_accent, "--group", "g", "--window", 9)[-1], ("40001", "é", [1])
        )

    def test_memory_does_not_grow_with_the_file(self):
        def peak(rows):
            content = "note,x\n" + "".join(f"{'n' * 200},{n % 97}\n" for n in range(rows))
            self.write("f.gz", gzip.compress(content.encode(), 1))
            self.run_program(
                "time",
                "-f",
                "%M",
                "-o",
                "peak",
                "fairpick",
                "select",
                "f.gz",
                "--k",
                2,
                "--standardize",
                "--output",
                "csv",
                "--plot",
                "f.svg",
            )
            return int((self.folder / "peak").read_text())

        if os.environ.get("FAIRPICK_SANITIZE"):
            self.skipTest("sanitizers hold on to freed memory")
        self.assertLess(peak(400_000) - peak(40_000), 20_000)  # In KB. The file grows by 73 MB.


class TimesTest(ReadingTest):
    def times(self, cells, *flags):
        content = "t,x\n" + "".join(f'"{cell}",{n}\n' for n, cell in enumerate(cells))
        return [element["time"] for element in self.everything(content, "--time", "t", *flags)]

    def test_spellings_of_one_moment(self):
        for cell in [
            "2024-05-17T21:30:00Z",
            "2024-05-17 21:30:00",
            "2024-05-17 21:30",
            "2024-05-17T23:30+02:00",
            "2024-05-17 16:30:00.000-0500",
            "2024-05-17 21:30:00 UTC",
            "2024-05-17 21:30:00,000",
            "2024-05-17 21:30:00+00",
            "2024/05/17 21:30:00",
            "20240517T213000Z",
            "20240517213000",
            "17.05.2024 21:30",
            "17. 5. 2024 21:30",
            "May 17, 2024 at 9:30 PM",
            "202405172130",
            "2024-05-17 23:30:00 +0200 CEST",
            "Fri May 17 2024 23:30:00 GMT+0200 (Central European Summer Time)",
            "17.5.24, 21:30",
            "17/05/2024 21:30",
            "5/17/2024 9:30:00 PM",
            "5/17/24 21:30",
            "17-05-2024 21:30",
            "17 May 2024 21:30",
            "17-May-24 21:30",
            "May 17, 2024 9:30 pm",
            "Fri, 17 May 2024 21:30:00 GMT",
            "Fri May 17 21:30:00 2024",
            "17/May/2024:21:30:00 +0000",
            "1715981400",
            "1715981400.0",
            "1715981400000",
            "1715981400000000",
            "1715981400000000000",
        ]:
            with self.subTest(cell):
                self.assertEqual(self.times([cell]), ["2024-05-17T21:30:00Z"])
        for cell in [
            "2024-05-17",
            "20240517",
            "20240517.0",
            "September 1, 2024",
            "Sept 1, 2024",
            "2024-09",
        ]:
            self.assertRegex(self.times([cell])[0], "2024-(05-17|09-01)T00:00:00Z")

    def test_the_column_or_a_flag_tells_day_from_month(self):
        february, january = "2024-02-01T00:00:00Z", "2024-01-02T00:00:00Z"
        self.assertEqual(self.times(["01/02/2024", "13/02/2024"])[0], february)
        self.assertEqual(self.times(["01/02/2024", "02/13/2024"])[0], january)
        self.assertEqual(self.times(["01/02/2024"], "--date-order", "dmy"), [february])
        self.assertEqual(self.times(["45293"], "--time-unit", "excel"), [january])
        for cells, message in [
            (
                "01/02/2024",
                'f:2: column "t": "01/02/2024" may begin with the day or the month; say --date',
            ),
            (
                "13/01/2024,0\n14/01/2024,0\n01/13/2024",
                'f:4: column "t": "01/13/2024" is not a date in the order dmy',
            ),
            ("2024", "may be a year"),
            ("202405", "may be a year or a month"),
            ("45293", "say --time-unit s or excel"),
            ("2024-02-30", "is not a date like"),
            ("infinite-future", "is not a date like"),
        ]:
            self.assert_refused(f"t,x\n{cells},1\n", message, "--time", "t")


class ArrayTest(ReadingTest):
    VECTORS = np.array([vector for _, _, vector in ELEMENTS])
    LABELS = table([row[:2] for row in (HEADER, *ROWS)])

    def test_every_type_and_order(self):
        array = np.array([[1, -2, 3], [-40, 50, 60]])
        for kind in [
            "<f2",
            ">f2",
            "<f4",
            ">f4",
            "<f8",
            ">f8",
            "i1",
            ">i2",
            "<i4",
            ">i8",
            "u1",
            ">u4",
            "?",
        ]:
            typed = array.astype(kind)
            expected = [(str(n + 1), "", row) for n, row in enumerate(typed.astype("f4").tolist())]
            for order in "CF":
                with self.subTest(kind=kind, order=order):
                    read = self.read(npy(np.asarray(typed, order=order)))
                    self.assertEqual([(*e[:2], np.float32(e[2]).tolist()) for e in read], expected)
        self.assertEqual(self.read(npy(np.arange(4.0).reshape(1, 2, 2))), [("1", "", [0, 1, 2, 3])])
        self.assertEqual(self.read(npy(np.array([2.0, 3.0]))), [("1", "", [2]), ("2", "", [3])])

    def test_a_large_fortran_array_from_a_gzipped_pipe(self):
        array = np.random.default_rng(1).integers(0, 9, (9_000, 300)).astype(float)
        self.write("c.npy", npy(array))
        self.write("f.npy.gz", gzip.compress(npy(np.asfortranarray(array)), 1))
        flags = "--k 3 --standardize --output json"
        self.assertEqual(
            self.run_program("sh", "-c", f"cat f.npy.gz | fairpick select - {flags}").stdout,
            self.fairpick("select", "c.npy", *flags.split()).stdout,
        )

    def test_ids_and_groups_come_from_a_table(self):
        self.write("other", JSON_LINES)
        self.assertEqual(self.read(npy(self.VECTORS), "--table", "other", *NAMED), ELEMENTS)
        self.write("v.csv", self.LABELS)
        self.assertEqual(self.read(npy(self.VECTORS), *NAMED, name="v.npy"), ELEMENTS)

    def test_errors(self):
        self.write("labels", self.LABELS)
        whole = npy(self.VECTORS)
        self.assert_refused(whole, "f has no ids or groups; --table names", *NAMED)
        self.assert_refused(
            npy(self.VECTORS[:2]), "f has 2 rows, but labels has 3", "--table", "labels"
        )
        self.assert_refused(whole[:-1], "f is cut short in row 3 of 3")
        self.assert_refused(npy(np.asfortranarray(self.VECTORS))[:-1], "f is cut short")
        self.assert_refused(whole[:20], "f: the .npy header is cut short")
        self.assert_refused(
            npy(np.array([[1, 2], [3, np.inf]])), "f: row 2: column 2: inf must be finite"
        )
        self.assert_refused(npy(np.array([{"a": 1}])), "does not hold plain numbers")


class MistakesTest(ReadingTest):
    def test_errors_name_the_place_and_the_flag(self):
        for content, message in [
            (
                CLEAN.replace("0.5", "n/a"),
                'f:2: column "x": "n/a" is not a number; --features chooses',
            ),
            (CLEAN.replace("0.5", "").replace("3.5", "NA"), 'f:2: column "x": "" is not a number'),
            (CLEAN.replace("-4.25", "nan"), 'f:3: column "y": "nan" must be finite'),
            ("id,kind,x,y\na,b,$1,2\n", 'f:2: column "x": "$1" is not a number'),
            (
                "id,kind,x,y\n" + "a,b,1,\n" * 300 + "a,b,1,2\n",
                'f:302: column "y": "2" is numeric, but',
            ),
            ("id\tkind\tx\na\tb\t1,500\n", "may be 1500 or 1.5; say --decimal"),
            (
                EUROPEAN.replace("3,5", "3.5"),
                '"3.5" is not a number with a decimal comma; --decimal',
            ),
            (CLEAN.replace("thé noir", '"t\nn"') + "d,e,1\n", "f:6: the row has 3 cells"),
            (CLEAN + '"d,two,1,1\n', "f:5: a quote is never closed"),
            (CLEAN.replace("\nc,", "\n,"), 'f:4: column "id": the id is empty'),
            (
                CLEAN.encode().replace(b"noir", b"\xff"),
                'f:3: column "kind": the text is not UTF-8; --encoding',
            ),
            (
                CLEAN.encode("cp1252").replace(b"noir", b"\x81"),
                "f:3: the text is not Windows-1252; --encoding",
            ),
            (
                CLEAN.replace("kind", "kinds"),
                '--group: no column is named "kind"; did you mean "kinds"?',
            ),
            (CLEAN.replace("kind", "type"), 'the columns are "id", "type", "x", "y"'),
            (CLEAN.replace("x,y", "x,id"), 'columns 1 and 4 are both named "id"; give the number'),
            (table(ROWS), '--id: the file has no header with "id"'),
            (
                with_vectors("[{} {}]").replace("[0.5 0]", "[1]"),
                'f:2: column "v": "[1]" has 1 values, most rows have 2',
            ),
            (with_vectors("[{} {}]").replace("3.5", "3.5 ..."), 'has "..." as value 2'),
            (JSON_LINES + '{"id": "d", "v": [1,\n', "f:4: the line is not a JSON object"),
            (JSON_LINES + '{"id": "d", "v": [1, 2]} {"id": "e"}\n', "f:4: "),
            (JSON_LINES + '{"id": "d"}\n', 'f:4: column "v": "" is not a vector'),
            (json.dumps([{"id": 1}], indent=1), "is one JSON array"),
            (gzip.compress(CLEAN.encode())[:-9], "f: the gzip data is cut short"),
            (b"PK\3\4xl/", "f is a zip archive"),
            ("\n\n", "f is empty"),
        ]:
            self.assert_refused(content, message, *NAMED)
        self.assert_refused("x,2024\n1,2\n", "say --header-line N or --no-header")
        self.assert_refused(
            "x\n1,5\n2,5\n", "say --header-line N or --no-header, and check --delimiter"
        )
        self.assert_refused(
            "x,y\n1,2\n0,0\n", 'f:3 (id "2"): vector is all zeros', "--metric", "angular"
        )
        self.assert_fails(1, "cannot open missing.csv", "select", "missing.csv", "--k", 1)

    def test_no_row_or_column_is_lost_without_a_word(self):
        for content, message, *flags in [
            ("a,NA,NA\nb,1,2\nc,3,4\n", "cannot tell whether this row is the header"),
            ("x,y,note\n1,200,7,\n" + "3,0,ok\n" * 9, "f:2: the row has 4 cells, the header has 3"),
            (
                "x,y,\n1,200,7\n3,4,\n5,6,\n",
                "f:2: the row has 3 cells, the header has 2",
                "--features",
                "x,y",
            ),
            ("x,v\n" + "1,\n" * 200 + "1,[1 2]\n", '"[1 2]" is numeric, but', "--skip-bad-rows"),
            ("Prices\nx\n1\n2\n", "if the header is further down, say --header-line"),
            ('["a", 0.1, 0.2]\n', "each line must be an object"),
        ]:
            self.assert_refused(content, message, *flags)
        for content, message in [
            ("x,y\n" + "1,soon\n" * 200 + "1,2\n" * 99, 'column "y" has numbers, but more text'),
            ('{"x": 1}\n' * 200 + '{"x": 1, "y": 2}', 'f:201: key "y" is not in the first rows'),
            ('id,name,x\na,",1\nb,ok,2\nc,",3\n', "f:2: a quoted cell runs to line 4"),
        ]:
            self.assertIn(message, self.warnings(content))

    def test_bad_rows_are_skipped_and_counted_on_request(self):
        content = "x,y\n0,0\n1\n" + "oops,1\n" * 6 + '"1"2,3\n' + "2,0\n" * 7
        flags = ("--skip-bad-rows", "--standardize")
        self.assertEqual(
            [id for id, _, _ in self.read(content, *flags)], ["1", *map(str, range(10, 17))]
        )
        warnings = self.warnings(content, *flags, "--output", "csv")
        self.assertIn("skipped f:3: the row has 1 cells", warnings)
        self.assertIn("skipped 8 bad rows", warnings)

    def test_labels_that_look_like_slips_get_a_warning(self):
        content = 'g,x\nÉté,1\nété,2\nfall,3\n"fall ",4\nsnow,5\n snow,6\n'
        warnings = self.warnings(content, "--group", "g", "--max", "Snow=1", "--max", "rain=1")
        for expected in [
            '"Été" and "été" differ only in case or spaces, and count as two',
            '"fall" and "fall " differ only in case or spaces, and count as two',
            '"snow" and " snow" differ only in case or spaces, and count as one',
            'group "Snow", which no element has; did you mean "snow"?',
            'group "rain", which no element has; the groups are "Été"',
        ]:
            self.assertIn(expected, warnings)
        self.assertEqual(self.warnings(table(delimiter=", "), *NAMED), "")

    def test_guesses_about_features_get_a_warning(self):
        self.assertIn('column "user_id" counts as a feature', self.warnings("user_id,x\n1,2\n"))
        self.assertIn(
            'the vector is column "v" alone, without column "price"',
            self.warnings("price,v\n1,[2 3]\n"),
        )
        self.assertIn(
            'column "size" has numbers, but more text', self.warnings("size,x\nS,1\nM,2\n42,3\n")
        )
