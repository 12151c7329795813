"""The Python client as a production backend uses it."""
import asyncio
import sys
import threading
import time
from datetime import datetime
from decimal import Decimal
from unittest import mock

import grpc
import numpy as np
import pandas as pd

from cluster import ClusterTest
from harness import ROOT, fairpick, paused

FORK = """
import os, sys, fairpick
client = fairpick.Client(timeout=20)
if sys.argv[1] == "used":
    client.check_health()
if os.fork() == 0:
    try:
        print(client.list_streams(), flush=True)
    except RuntimeError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
"""


class BackendTest(ClusterTest):
    def connect(self, *flags):
        self.server = self.start_server(*flags)
        return self.enterContext(fairpick.Client(self.server.address))

    def test_values_as_programs_have_them(self):
        client = self.connect()
        client.create_stream("s", dimension=1, k=3, keep="all", metric="cosine")
        self.assertEqual(client.get_stream("s").config["metric"], "angular")

        def matching(attributes, **test):
            client.push("s", [0, 1], [[1], [2]], attributes=attributes, payloads=["é", b"b"])
            return [e.id for e in client.elements("s", where={"attribute": "p", **test})]

        self.assertEqual(matching([{"p": "x"}, {"q": 1}], any_of=["x"]), ["0"])
        self.assertEqual(matching({"p": [20, "n/a"]}, at_most=50), ["0"])
        self.assertEqual(matching({"p": [20, "n/a"]}, any_of=["n/a"]), ["1"])
        self.assertEqual(matching({"p": ["True", "False"]}, any_of=[True]), ["0"])
        for prices in (np.float32([19.99, 5]), [Decimal("19.99"), Decimal(5)]):
            for test in ({"any_of": [19.99]}, {"at_least": 19.99}, {"any_of": [prices[0]]}):
                self.assertEqual(matching({"p": prices}, **test), ["0"])
        self.assertEqual(client.get("s", [0])["0"].payload, "é".encode())
        gap = pd.Series([1, None], dtype="Float64").values
        self.assertEqual(matching({"p": gap}, exists=True), ["0"])
        with self.assertRaisesRegex((ValueError, TypeError), r"scores\[1\]"):
            client.push("s", [0, 1], [[1], [2]], scores=gap)

    def test_times_without_a_zone(self):
        client = self.connect()
        self.addCleanup(time.tzset)
        self.enterContext(mock.patch.dict("os.environ", TZ="XXX-2"))
        time.tzset()
        picked = client.select([[1]], times=[pd.Timestamp("2024-01-01")], k=1)
        self.assertEqual(picked.elements[0].time.hour, 0)
        with self.assertWarnsRegex(UserWarning, "without a zone"):
            picked = client.select([[1]], times=[datetime(2024, 1, 1)], k=1)
        self.assertEqual(picked.elements[0].time.hour, 22)

    def test_a_select_that_is_too_large_names_the_remedies(self):
        client = self.connect("--memory", "--max-message-bytes", 100_000)
        with self.assertRaisesRegex(fairpick.ResourceExhausted, "stream.*--max-message-bytes"):
            client.select(np.ones((1_000, 100)), k=1)

    def child_says(self, parent):
        self.connect()
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        return self.run_program(sys.executable, "-B", "-c", FORK, parent).stdout

    def test_a_fork_before_any_call(self):
        self.assertIn("[]", self.child_says("unused"))

    def test_a_fork_after_a_call(self):
        if grpc.__version__.startswith("1.51."):
            if sys.version_info >= (3, 13):
                self.skipTest("Debian 13's grpcio hangs in any fork while a channel is connected")
            # On Debian 12 its own handlers hang within one such fork in ten.
            self.env["GRPC_ENABLE_FORK_SUPPORT"] = "0"
        self.assertIn("after the fork", self.child_says("used"))

    def test_a_timeout_and_headers_for_one_call(self):
        client = self.connect("--memory", "--slow-call-seconds", 0)
        client.with_options(metadata={"X-Request-Id": "7f3a"}).list_streams()
        self.server.wait_for_log('ListStreams.*request_id="7f3a"')

        async def hurried():
            async with fairpick.AsyncClient(self.server.address, timeout=None) as other:
                await other.with_options(timeout=0.1).list_streams()

        self.enterContext(paused(self.server.process))
        self.assertRaises(fairpick.DeadlineExceeded, client.with_options(timeout=0.1).list_streams)
        self.assertRaises(fairpick.DeadlineExceeded, asyncio.run, hurried())

    def test_it_is_back_soon_after_a_restart(self):
        """Its retries end long before gRPC would notice by itself."""
        flags = ("--memory", "--listen", f"127.0.0.1:{self.reserve_port()}")
        client = self.connect(*flags)
        client.check_health()
        self.server.kill()
        self.assertRaises(fairpick.Unavailable, client.with_options(retry_for=0).list_streams)
        starter = threading.Thread(target=self.start_server, args=flags)
        starter.start()
        starter.join()
        self.assertEqual(client.with_options(retry_for=3).list_streams(), [])

    def test_a_proxy_that_loses_its_server_counts_as_unavailable(self):
        failure = mock.Mock(code=lambda: grpc.StatusCode.UNKNOWN)
        failure.details = lambda: "Stream removed (Data frame with END_STREAM flag received)"
        self.assertIsInstance(fairpick._errors.from_grpc(failure), fairpick.Unavailable)
