"""Quick requests are served whatever else a server has to do. The benchmarks have the times."""
import itertools

import grpc
import numpy as np

from bad_clients import BadClients
from harness import SERVICE, CommandTest, fairpick

VECTORS = np.random.default_rng(1).normal(size=(3_000, 16))


class OverloadTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server("--memory", "--max-solves", 2, "--max-waiting", 100)
        self.client = self.enterContext(fairpick.Client(self.server.address, retry_for=0))
        self.client.create_stream("s", dimension=16, k=10, keep="all")
        self.client.push("s", range(3_000), VECTORS)

    def test_quick_requests_pass_slow_ones_on_the_same_stream(self):
        channel = self.enterContext(grpc.insecure_channel(self.server.address))
        ask = channel.unary_unary(f"/{SERVICE}/GetSummary")
        slow = []
        for k in range(490, 500):
            options = {"fairness": {"k": k}, "effort": 10_000_000}
            request = fairpick.v1.fairpick_pb2.GetSummaryRequest(stream="s", options=options)
            slow.append(ask.future(request.SerializeToString()))
            self.addCleanup(slow[-1].cancel)
        self.wait_until(lambda: self.metric(self.server, "waiting_summaries") > 0)
        for query in VECTORS[:100]:
            self.assertEqual(len(self.client.summary("s", query=query).ids), 10)
        self.assertFalse(any(call.done() and not call.exception() for call in slow))

    def test_callers_pass_watches(self):
        bad = BadClients(self, self.server)
        for query in VECTORS[:2_000]:
            bad.watch("s", 1, k=20, query=query)
        passed = 0
        for turn in itertools.takewhile(lambda _: passed < 20, range(3_000)):
            self.client.push("s", [turn], [VECTORS[turn] + 1])
            self.assertEqual(len(self.client.summary("s", query=VECTORS[turn]).ids), 10)
            passed += self.metric(self.server, "waiting_summaries") > 200
        self.assertEqual(passed, 20)
