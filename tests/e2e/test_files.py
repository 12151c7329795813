"""Tables as people save them."""
import gzip
import json
import os

from samples import (
    CLEAN,
    ELEMENTS,
    EUROPEAN,
    HEADER,
    JSON_LINES,
    NAMED,
    NUMBERED,
    ROWS,
    ReadingTest,
    json_lines,
    table,
    with_vectors,
)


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
            "a JSON array": json.dumps(list(map(json.loads, JSON_LINES.splitlines()))),
            "an indented JSON array": json.dumps(
                list(map(json.loads, JSON_LINES.splitlines())), indent=2
            ),
            "JSON Lines with comments": "# Made today\n" + JSON_LINES.replace("\n", "\n// [1]\n"),
            # The blocks in which a file is read end at every place of such a line.
            "JSON Lines with many comments": JSON_LINES + "//\n" * 100_000,
            "JSON in a fence": "```json\n[" + ",\n".join(JSON_LINES.splitlines()) + "]\n```",
            "indented JSON objects": json_lines(
                lambda id, group, v: {"id": id, "kind": group, "v": v}, indent=2
            ),
            "NaN in JSON": JSON_LINES.replace(
                '{"id"', '{"note": NaN, "most": ["NaN", -Infinity], "id"'
            ),
            "vector from PyTorch": with_vectors("\"tensor([{}, {}], device='cuda:0')\""),
            "vector from TensorFlow": with_vectors(
                '"<tf.Tensor: shape=(2,), numpy=array([{}, {}], dtype=float32)>"'
            ),
            "vector from R": with_vectors('"c({}, {})"'),
            "vector from Java": with_vectors('"{{{}f, {}f}}"'),
            "vector in a batch of one": with_vectors('"[[{}, {}]]"'),
            "vector of texts": with_vectors("\"['{}', '{}']\""),
            "double colons": table(delimiter="::"),
            "R's row names without quotes": "id\tkind\tx\ty\n"
            + table([[f"r{row[0]}", *row] for row in ROWS], "\t"),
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
        self.assertEqual(self.warnings(table(ROWS), "--no-header", "--standardize", *NUMBERED), "")

    def test_bare_matrices(self):
        for content in [
            "0.5 0\n 3  4\n",
            "# x y\n0.5 0\n3 4\n",
            ",0,1\n0,0.5,0\n1,3,4.0\n",
            "[0.5, 0]\n[3, 4]\n",
            "x,y\n0.5,0\n3,4\n",
            "[[0.5, 0],\n [3, 4]]",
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
        def peak(rows, *flags):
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
                *flags,
            )
            return int((self.folder / "peak").read_text())

        if os.environ.get("FAIRPICK_SANITIZE"):
            self.skipTest("sanitizers hold on to freed memory")
        # In KB. The file grows by 73 MB.
        small = peak(40_000, "--keep", "few")
        self.assertLess(peak(400_000, "--keep", "few") - small, 20_000)
        self.assertLess(peak(400_000, "--max-memory-bytes", 30_000_000) - small, 30_000)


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
