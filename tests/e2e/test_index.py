"""The index through every client, across a restart, and over shards."""
import re
from unittest import mock

import numpy as np

from harness import HTTP, ROOT, CommandTest, fairpick

ROWS = 32_000


class IndexTest(CommandTest):
    def connect(self):
        self.server = self.start_server("--data-dir", "data", *HTTP)
        return self.enterContext(fairpick.Client(self.server.address))

    def test_it_is_built_used_skipped_rebuilt_and_dropped(self):
        client = self.connect()
        self.fairpick("create", "s", "--dimension", 4, "--k", 3, "--keep", "all", "--index")
        vectors = np.random.default_rng(0).random((ROWS, 4))
        client.push("s", range(ROWS), vectors)
        options = dict(query=[0.5] * 4, relevance_share=1)
        best = [str(row) for row in np.argsort(np.linalg.norm(vectors - 0.5, axis=1))[:3]]
        for _ in range(2):
            self.assertEqual(client.summary("s", **options).ids, best)
            self.wait_until(lambda: client.get_stream("s").indexed == ROWS)
            page = client.summary("s", **options)
            self.assertEqual((page.ids, page.complete), (best, False))
            self.server.kill()
            client = self.connect()

        self.wait_until(lambda: self.result("describe", "s")["indexed"] == str(ROWS))
        self.assertTrue(client.summary("s", no_index=True, **options).complete)
        self.assertTrue(self.result("summary", "s", "--like", 1, "--no-index")["complete"])
        request = {"stream": "s", "options": {**options, "no_index": True}}
        self.assertTrue(self.post(self.server, "GetSummary", request)[1]["summary"]["complete"])
        before = client.get_stream("s").memory_bytes
        self.fairpick("update", "s", "--index=false")
        self.assertLess(client.get_stream("s").memory_bytes, before - 20 * ROWS)
        self.assertTrue(client.summary("s", **options).complete)
        self.assertTrue(client.update_stream("s", index=True).config["index"])
        with self.assertRaisesRegex(fairpick.FailedPrecondition, "index"):
            client.create_stream("sketch", dimension=1, k=1, index=True)

    def test_the_recipe_for_shards_gives_the_page_of_one_stream(self):
        client = self.connect()
        text = (
            (ROOT / "docs/cluster.md").read_text().split("## A catalogue larger than one node")[1]
        )
        self.enterContext(mock.patch.dict("os.environ", FAIRPICK_SERVER=self.server.address))
        names = {}
        exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)
        client.create_stream("whole", **names["settings"])
        client.push("whole", names["ids"], names["vectors"], names["sellers"])
        whole = client.summary("whole", query=names["query"], k=10, max_per_group=2)
        self.assertEqual(names["page"].ids, whole.ids)
