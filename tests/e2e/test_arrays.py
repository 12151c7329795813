""".npy files."""
import gzip
import io

import numpy as np

from samples import ELEMENTS, HEADER, JSON_LINES, NAMED, ROWS, ReadingTest, table


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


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
