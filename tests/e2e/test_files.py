"""Files as people save them, and files that are wrong."""
from harness import CommandTest

CLEAN = "id,kind,x,y\na,one,0,0\nb,two,3,4\nc,two,1,1\n"
SELECT = ("--id", "id", "--group", "kind", "--k", 2)


class FilesTest(CommandTest):
    def test_these_forms_read_like_the_clean_file(self):
        expected = self.result("select", self.write("clean.csv", CLEAN), *SELECT)
        self.assertEqual(expected["diversity"], 5)
        for name, content in {
            "byte-order mark": "\ufeff" + CLEAN,
            "CRLF": CLEAN.replace("\n", "\r\n"),
            "CR": CLEAN.replace("\n", "\r"),
            "no last line end": CLEAN.rstrip(),
            "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
            "quotes": CLEAN.replace("id", '"id"').replace("3", '"3"'),
            "index column": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.split())),
        }.items():
            with self.subTest(name):
                self.assertEqual(self.result("select", self.write("f.csv", content), *SELECT),
                                 expected)

    def test_errors_name_the_place(self):
        for content, message in [
            (CLEAN.replace("a,one,0", "a,one,n/a"), 'f.csv:2: column "x": "n/a" is not a number'),
            (CLEAN.replace("4", "nan"), 'f.csv:3: column "y": "nan" must be finite'),
            (CLEAN.replace("one", '"o\nne"') + "d,two,1\n", "f.csv:6: the row has 3 cells"),
            (CLEAN + '"d,two,1,1\n', "f.csv:5: a quote is never closed"),
            (CLEAN.replace("kind", "type"), '--group: no column is named "kind"'),
            ("", "f.csv is empty"),
        ]:
            with self.subTest(message):
                self.assert_fails(1, message, "select", self.write("f.csv", content), *SELECT)
        self.assert_fails(1, "cannot open missing.csv", "select", "missing.csv", *SELECT)
