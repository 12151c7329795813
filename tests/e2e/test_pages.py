"""Relevance, order and paging, through the command line and the Python client."""
import re
import sys

import numpy as np
from harness import ROOT, CommandTest, fairpick
from samples import without_notes

sys.path.insert(0, str(ROOT / "tests/reference"))
import rerankers  # noqa: E402

SCORED = "id,x,s\na,0,0.9\nb,1,0.8\nc,2,0.75\nd,10,0.7\ne,20,0.1\n"
LONG = "id,x\n" + "".join(f"r{n},{37 * n % 501}\n" for n in range(1, 501))


def candidates(seed, count=200):
    """Unit vectors in clusters, and their similarity to a taste that spans several of those."""
    random = np.random.default_rng(seed)
    centres = random.normal(size=(20, 32))
    vectors = centres[random.integers(20, size=count)] + 0.7 * random.normal(size=(count, 32))
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return units, units @ centres[:4].sum(axis=0)


class CommandLineTest(CommandTest):
    def select(self, content, *flags, **options):
        return self.fairpick("select", "-", "--id", "id", *flags, stdin=content, **options)

    def summary(self, content, *flags):
        return self.result("select", "-", "--id", "id", *flags, stdin=content)

    def page(self, *flags):
        elements = self.summary(SCORED, "--score", "s", *flags)["elements"]
        return "".join(element["id"] for element in elements)

    def test_the_dial_the_order_and_the_next_page(self):
        for keep in ("all", "few"):
            dial = ("--keep", keep, "--k", 3, "--relevance-share")
            self.assertEqual(self.page(*dial, 1), "abc")
            self.assertEqual(self.page(*dial, 0.9), "acd")
            self.assertEqual(self.page(*dial, 0.9, "--order", "varied"), "adc")
            self.assertEqual(self.page("--keep", keep, "--k", 1, "--away-from", "e"), "a")
            self.assertEqual(self.page("--keep", keep, "--k", 1, "--away-from", "a"), "e")
        self.select(SCORED, "--k", 2, "--relevance-share", 1, "--diversity-weight", 1, code=2)

    def test_an_id_that_cannot_be_kept_away_from_is_named(self):
        done = self.select(LONG, "--k", 3, "--keep", "few", "--away-from", "r250")
        self.assertIn('not held: "r250"', done.stderr)

    def test_relevance_is_shown_with_the_dial(self):
        flags = ("--score", "s", "--k", 1, "--relevance-share", 0.9)
        self.assertEqual(self.summary(SCORED, *flags)["elements"][0]["relevance"], 0.9)
        self.assertRegex(self.select(SCORED, *flags).stdout, r"score +relevance\na +0.9 +0.9\n")

    def test_scores_without_a_dial_get_one_line_of_advice(self):
        [line] = without_notes(self.select(SCORED, "--score", "s", "--k", 2).stderr).splitlines()
        self.assertIn("--relevance-share", line)
        for flags in (("--relevance-share", 0.5), ("--diversity-weight", 1), ("--no-refine",)):
            said = self.select(SCORED, "--score", "s", "--k", 2, *flags).stderr
            self.assertEqual(without_notes(said), "")

    def test_select_chooses_among_all_rows(self):
        pinned = self.summary(LONG, "--k", 3, "--include", "r250")
        self.assertIn("r250", [element["id"] for element in pinned["elements"]])
        seen = self.write("seen", "".join(f"r{n}\n" for n in range(1, 251)))
        self.assertEqual(self.summary(LONG, "--k", 3, "--exclude-file", seen)["diversity"], 248)

    def test_the_flags_of_a_sketch_force_one(self):
        for flags in (("--keep", "few"), ("--epsilon", 0.1), ("--capacity", 6), ("--window", 499)):
            self.assertLess(int(self.summary(LONG, "--k", 3, *flags)["retained"]), 400)
        for flags in ((), ("--keep", "all"), ("--all-rows", "--max-memory-bytes", 1)):
            self.assertEqual(self.summary(LONG, "--k", 3, *flags)["retained"], "500")
        self.select(LONG, "--k", 3, "--keep", "all", "--capacity", 9, code=2)

    def test_rows_that_do_not_fit_all_reach_the_sketch(self):
        rows = "id,x\n" + "".join(f"r{n},{n * 7919 % 10007}\n" for n in range(5_000))
        done = self.select(rows, "--k", 3, "--max-memory-bytes", 1_000_000)
        self.assertRegex(done.stderr, r"\nfairpick: note: .*--max-memory-bytes.*sketch.*\n$")
        self.assertEqual(done.stdout, self.select(rows, "--k", 3, "--keep", "few").stdout)
        self.assertIn("5000 seen", done.stdout)


class PythonTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.client = self.enterContext(fairpick.Client(self.start_server().address))

    def test_every_call_takes_the_new_options(self):
        units, scores = candidates(0)
        self.client.create_stream("s", dimension=32, metric="angular", k=5, capacity=200)
        self.client.push("s", range(200), units, scores=scores)
        options = dict(k=5, relevance_share=0.8, away_from=np.array([3, 4]), order="ranked")
        page = self.client.select(units, scores=scores, metric="angular", **options)
        relevance = [element.relevance for element in page.elements]
        self.assertEqual(relevance, sorted(scores[list(map(int, page.ids))], reverse=True))
        self.assertEqual(self.client.summary("s", **options).ids, page.ids)
        self.assertEqual(next(self.client.watch("s", **options)).ids, page.ids)
        self.assertEqual(self.client.summary("s", away_from=[3, 999]).missing, ["999"])
        self.assertIsNone(self.client.summary("s").elements[0].relevance)
        with self.assertRaisesRegex(fairpick.InvalidArgument, "set only one"):
            self.client.summary("s", relevance_share=0.9, diversity_weight=1)
        with self.assertRaisesRegex(ValueError, "ranked, varied"):
            self.client.summary("s", order="best")

    def test_the_examples_of_the_docs_hold(self):
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/ranking.md").read_text(), re.S)
        self.assertEqual(len(blocks), 4)
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        self.run_program("/usr/bin/python3", "-B", "-c", "".join(blocks))

    def test_pages_are_more_diverse_than_equally_relevant_ones_of_mmr_and_dpp(self):
        for peer, dial in ((rerankers.mmr, 0.4), (rerankers.dpp, 0.7)):
            ratios = []
            for seed in range(40):
                units, scores = candidates(seed)
                theirs = peer(units, scores, 10, dial)
                ranked = np.sort(scores)[::-1]
                gain = (np.minimum(ranked[:10], ranked[1]) - ranked[99]).sum()
                share = 1 - max(0, ranked[:10].sum() - scores[theirs].sum()) / gain
                ours = self.client.select(
                    units, scores=scores, metric="angular", k=10, relevance_share=share
                )
                total = sum(element.relevance for element in ours.elements)
                self.assertGreaterEqual(total, scores[theirs].sum() - 1e-9)
                cosines = (units[theirs] @ units[theirs].T)[np.tril_indices(10, -1)]
                ratios.append(ours.diversity / np.arccos(cosines.max()))
            self.assertGreater(np.mean(ratios), 1.01, peer.__name__)


class ReferenceTest(CommandTest):
    def test_dpp_adds_the_row_that_gives_the_largest_determinant(self):
        units, scores = candidates(1, count=30)
        kernel, page = rerankers.dpp_kernel(units, scores, 0.7), []
        for _ in range(8):
            sets = [page + [row] for row in range(30) if row not in page]
            page = max(sets, key=lambda rows: np.linalg.det(kernel[np.ix_(rows, rows)]))
        self.assertEqual(rerankers.dpp(units, scores, 8, 0.7), page)

    def test_mmr_passes_over_a_copy_once_diversity_counts(self):
        units, scores = np.array([[1, 0], [1, 0], [0, 1]]), np.array([3, 2, 1])
        self.assertEqual(rerankers.mmr(units, scores, 3, 0.3), [0, 1, 2])
        self.assertEqual(rerankers.mmr(units, scores, 3, 0.4), [0, 2, 1])
