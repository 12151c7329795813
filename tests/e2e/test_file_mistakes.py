"""Tables that are wrong or unclear."""
import gzip
import json

from samples import CLEAN, EUROPEAN, JSON_LINES, NAMED, ROWS, ReadingTest, table, with_vectors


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
            (JSON_LINES + '{"id": "d"}\n', 'f:4: the row has no value for the key "v"'),
            (json.dumps([{"id": 1}, {"id": 2}], indent=1)[:-1], "f: the JSON array is cut short"),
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
        self.assertEqual(self.warnings(table(delimiter=", "), *NAMED, "--standardize"), "")

    def test_guesses_about_features_get_a_warning(self):
        self.assertIn('column "user_id" counts as a feature', self.warnings("user_id,x\n1,2\n"))
        self.assertIn(
            'the vector is column "v" alone, without column "price"',
            self.warnings("price,v\n1,[2 3]\n"),
        )
        self.assertIn(
            'column "size" has numbers, but more text', self.warnings("size,x\nS,1\nM,2\n42,3\n")
        )
