"""What pandas, SciPy and masked arrays give the Python client."""
import numpy as np
import pandas as pd
from scipy import sparse

from harness import CommandTest, fairpick

VECTORS = [[0.5, 1], [3, 0], [9, 1]]


class FramesTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.client = self.enterContext(fairpick.Client(self.start_server().address))
        self.frame = pd.DataFrame({"x": [0.5, 3, 9], "new": [True, False, True]})

    def test_these_are_the_same_vectors(self):
        for vectors in (
            self.frame,
            self.frame.convert_dtypes(),
            sparse.csr_matrix(VECTORS),
            sparse.coo_array(VECTORS),
            np.ma.array(VECTORS),
        ):
            page = self.client.select(vectors, k=3, return_vectors=True)
            self.assertEqual(sorted(element.vector.tolist() for element in page.elements), VECTORS)

    def test_labels_may_be_whole_floats_and_quotas_a_series(self):
        groups = pd.Series([1.0, 1.0, 2.0])
        page = self.client.select(VECTORS, groups=groups, quotas=groups.value_counts())
        self.assertEqual(sorted(element.group for element in page.elements), ["1", "1", "2"])
        with self.assertRaisesRegex(TypeError, r"groups\[1\] is 1.5"):
            self.client.select(VECTORS, groups=[1.0, 1.5, np.nan], k=1)

    def test_a_missing_or_masked_value_is_named(self):
        gap = self.frame.convert_dtypes()
        gap.loc[1, "x"] = pd.NA
        masked = np.ma.masked_equal([1, 2, 3], 2)
        for message, vectors, others in [
            (r"vectors\[1, 0\] is <NA>", gap, {}),
            (r"vectors\[1, 0\] is masked", np.ma.masked_equal(VECTORS, 3), {}),
            (r"scores\[1\] is masked", VECTORS, {"scores": masked}),
            (r"query\[1\] is masked", VECTORS, {"query": masked[:2]}),
        ]:
            with self.assertRaisesRegex((TypeError, ValueError), message):
                self.client.select(vectors, k=1, **others)
