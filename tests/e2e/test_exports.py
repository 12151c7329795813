"""Files as other programs export them, and pipes that stay open."""
import json
import struct

from harness import fairpick
from samples import ELEMENTS, NAMED, ReadingTest, json_lines

TWO = [("1", "", [0.5, 2]), ("2", "", [1.5, 4])]


class ExportsTest(ReadingTest):
    def test_an_embedding_is_never_dropped_for_another_number(self):
        for cell in ("tensor([{}, {}])", "[[{}, {}]]", '[""{}"", ""{}""]'):
            content = f'page,e\n1,"{cell.format(0.5, 2.0)}"\n30,"{cell.format(1.5, 4.0)}"\n'
            self.assertEqual(self.read(content), TWO)
        self.assert_refused(
            "page,embedding\n1,AAAAPwAAAEA=\n", 'column "embedding" seems to hold vectors'
        )
        self.assert_refused("page,e\n1,0:0.25/1:0.5/7:0.125\n", 'column "e" seems to hold vectors')
        self.assert_refused('page,e\n1,"[[0.5, 1.0], [2.0, 3.0]]"\n', 'column "e": ')
        others = 'title,tags,at,x,y\nAlien(1979),"[""12"", ""7""]",10.0.0.1,0.5,2\n'
        others += "B [2.0],[],1.2.3,1.5,4\n"
        self.assertEqual(self.read(others), TWO)
        self.assertEqual(self.read('{"at": "POINT(1.5 2.5)", "v": [0.5, 2]}'), TWO[:1])

    def test_paths_may_index_arrays(self):
        content = json_lines(
            lambda id, group, v: {
                "id": id,
                "status": 200,
                "body": {"data": [{"index": 0, "embedding": v}], "tags": ["a", group]},
            }
        )
        for flags in (
            (),
            ("--features", "body.data[0].embedding"),
            ("--features", "body.data.0.embedding"),
        ):
            self.assertEqual(
                self.read(content, "--id", "id", "--group", "body.tags[1]", *flags), ELEMENTS
            )

    def test_an_object_of_columns_is_refused_by_name(self):
        for content in (
            {"x": {"0": 1, "1": 2}, "y": {"0": 3, "1": 4}},
            {"id": ["a", "b"], "x": [1, 2]},
        ):
            self.assert_refused(json.dumps(content), "is one JSON object of columns")

    def test_it_names_the_features_and_one_that_decides_alone(self):
        content = "when,x,y,new\n1700000000,0,0,True\n1700003600,9,9,False\n1700007200,0,1,True\n"
        said = self.said(content)
        self.assertIn('the features are "when", "x", "y"; left out as text: "new"', said)
        self.assertIn('column "when" varies so much more', said)
        self.assertEqual(self.warnings(content, "--standardize"), "")
        self.assertEqual(self.said(content, "--features", "x,y"), "")
        self.assertEqual([e[2] for e in self.read(content, "--features", "new")], [[1], [0], [1]])

    def test_labels_that_differ_unseen_and_repeated_ids_get_a_warning(self):
        said = self.warnings(
            "id,kind,x\na,1,0\nb,1.0,1\nc,caf\u00e9,2\na,cafe\u0301,3\na,1,4\n", *NAMED
        )
        self.assertIn(
            '"1" and "1.0" differ only in how a number is written, and count as two', said
        )
        self.assertIn("differ only in how their accents are encoded, and count as two", said)
        self.assertIn(
            '2 rows were replaced by another with the same id, first at f:5 (id "a")', said
        )

    def test_quotes_may_be_just_text(self):
        self.assertEqual(self.read('t\tx\ty\n"Great" phone\t0.5\t2\nok\t1.5\t4\n'), TWO)
        self.assertEqual(
            [e[0] for e in self.read('the 0.1 0.2\n" 0.3 0.4\ncat 0.5 0.6\n', "--id", 1)],
            ['"', "cat", "the"],
        )
        doubtful = 't\tx\ty\n"Great" phone\t0.5\t2\n"ok"\t1.5\t4\n'
        self.assert_refused(doubtful, "--quote none")
        self.assertEqual(self.read(doubtful, "--quote", "none"), TWO)

    def test_files_of_vectors(self):
        self.assertEqual(self.read("2 2\ncat 0.5 2 \ndog 1.5 4 \n"), TWO)
        self.assertEqual(self.read("0,1,2\n0.5,2,0.5\n"), [("1", "", [0.5, 2, 0.5])])
        fvecs = struct.pack("<i2fi2f", 2, 0.5, 2, 2, 1.5, 4)
        self.assertEqual(self.read(fvecs), TWO)
        self.assert_refused(fvecs[:-1], "f is cut short in row 2")
        self.assert_refused(
            fvecs + struct.pack("<i2f", 1, 0, 0), "row 3 does not have the first row's 2 values"
        )
        whole = [("1", "", [1, 2]), ("2", "", [3, 4])]
        self.assertEqual(self.read(struct.pack("<6i", 2, 1, 2, 2, 3, 4), name="f.ivecs"), whole)
        self.assertEqual(self.read(struct.pack("<i2Bi2B", 2, 1, 2, 2, 3, 4), name="f.bvecs"), whole)

        table = ("--table", self.write("words", "id\tkind\ncat\tx\ndog\ty\n"), *NAMED)
        for vectors in ("0.5\t2\n1.5\t4\n", fvecs):
            self.assertEqual(
                self.read(vectors, *table), [("cat", "x", [0.5, 2]), ("dog", "y", [1.5, 4])]
            )
        self.assert_refused("0.5\t2\n", "f has 1 row, but words has 2", *table)
        self.assert_refused(
            "0.5\t2\n1.5\toops\n", 'f:2: column 2: "oops"', *table, "--features", "1-2"
        )

    def test_hints_appear_only_where_they_apply(self):
        for content, flags, absent in [
            ("x,y\n1,oops\n2,3\n", (), "--header-line"),
            ("x,y\n1,2\n2,oops\n", ("--features", "x,y"), "--features chooses"),
            ('{"a": "b"}\n', (), "--delimiter"),
        ]:
            done = self.fairpick("select", self.write("f", content), "--k", 1, *flags, code=1)
            self.assertNotIn(absent, done.stderr)


class PushTest(ReadingTest):
    def setUp(self):
        super().setUp()
        self.client = self.enterContext(
            fairpick.Client(self.start_server("--data-dir", "data").address)
        )
        self.client.create_stream("s", dimension=2, k=9, policy="none")

    def push(self, content, *flags, **options):
        return self.fairpick(
            "push", "s", "-", "--id", "id", *flags, stdin=content, **options
        ).stderr

    def test_a_stream_remembers_its_feature_names(self):
        self.push("id,price,weight\na,100,1\n")
        self.client.import_stream("copy", self.client.export_stream("s"))
        self.assertEqual(
            self.client.get_stream("copy").config["feature_names"], ["price", "weight"]
        )
        self.client.create_stream("s", dimension=2, k=9, policy="none")
        self.push("id,Weight,age,price\nb,2,7,200\n")
        self.push("id,weight,price\nc,3,300\n", "--features", "weight,price")
        self.assertIn(
            'the stream\'s are "price", "weight"', self.push("id,weight,cost\nd,4,400\n", code=1)
        )
        self.assertIn(
            "taken in that order",
            self.push("id,weight,cost\nd,4,400\n", "--features", "cost,weight"),
        )
        vectors = sorted(
            e.vector.tolist() for e in self.client.summary("s", return_vectors=True).elements
        )
        self.assertEqual(vectors, [[100, 1], [200, 2], [300, 3], [400, 4]])

        self.assertRaises(
            fairpick.FailedPrecondition, self.client.update_stream, "s", feature_names=["a", "b"]
        )
        self.fairpick("update", "s", "--unset", "feature_names")
        self.assertRaisesRegex(
            fairpick.InvalidArgument,
            "has 1 names",
            self.client.update_stream,
            "s",
            feature_names=["a"],
        )

    def test_rows_are_sent_while_the_pipe_stays_open(self):
        seen = 0
        for head, row in (
            ("x,y\n", "1,2\n"),
            ("", '{"x": 1, "y": 2}\n'),
            ("[", '{"x": 1, "y": 2},'),
            ("", "[1, 2]\n"),
        ):
            push = self.start_program("fairpick", "push", "s", "-")
            for text, rows in ((head + row, 1), (row * 100 + row[:2], 100), (row[2:], 1)):
                push.stdin.write(text)
                push.stdin.flush()
                seen += rows
                self.wait_until(lambda: self.client.get_stream("s").seen == seen)
            push.stdin.write("]" if head == "[" else "")
            push.stdin.close()
            self.assertEqual(push.wait(timeout=60), 0)
