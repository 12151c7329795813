"""What a server refuses, and that it says why."""
import gzip
import os
import resource
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np

from harness import SERVICE, CommandTest, fairpick

pb = fairpick.v1.fairpick_pb2
field_head = fairpick._wire.field_head


class LimitsTest(CommandTest):
    def start(self, *flags):
        self.server = self.start_server("--memory", *flags)
        if not os.environ.get("FAIRPICK_SANITIZE"):  # Sanitizers reserve terabytes.
            resource.prlimit(self.server.process.pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    def create(self, name, *flags, **options):
        return self.fairpick("create", name, "--dimension", 1, "--k", 2, *flags, **options)

    def test_each_refusal_names_its_flag(self):
        self.start(
            *(
                "--max-dimension 4 --max-k 4 --max-groups 2 --max-id-bytes 4 --max-streams 1 "
                "--max-payload-bytes 4 --max-effort 9 --max-ladder-depth 250 --max-calls 9 "
                "--max-batch-elements 3 --max-producers 1"
            ).split()
        )
        self.create("s")
        push = ("push", "s", "-", "--id", "id", "--group", "g", "--payload", "p")
        for flag, command, rows in [
            ("dimension", ("create", "t", "--dimension", 5, "--k", 1), ""),
            ("k", ("create", "t", "--dimension", 1, "--k", 5), ""),
            ("ladder-depth", ("create", "t", "--dimension", 1, "--k", 1, "--epsilon", 0.05), ""),
            ("streams", ("create", "t", "--dimension", 1, "--k", 1), ""),
            ("effort", ("summary", "s", "--effort", 10), ""),
            ("groups", push, "a,1,,0\nb,2,,0\nc,3,,0\n"),
            ("id-bytes", push, "abcde,1,,0\n"),
            ("payload-bytes", push, "a,1,abcde,0\n"),
            ("batch-elements", push, "a,1,,0\n" * 4),
        ]:
            with self.subTest(flag):
                self.assert_fails(1, f"(--max-{flag})", *command, stdin="id,g,p,x\n" + rows)
        crowd = {"ids": ["a", "b", "c"], "groups": ["1", "2", "3"], "vectors": [0, 0, 0]}
        self.assertIn(
            "limit of 2 groups",
            self.call(
                "Select", {"columns": crowd, "options": {"fairness": {"k": 1}}}, code=64
            ).stderr,
        )
        self.fairpick(*push, stdin="id,g,p,x\na,1,,0\n")
        self.assert_fails(1, "(--max-producers)", *push, stdin="id,g,p,x\na,1,,0\n")
        self.assertEqual(self.result("summary", "s")["seen"], "1")
        for _ in range(9):
            self.start_program("fairpick", "watch", "s").stdout.readline()
        self.assert_fails(1, "(--max-calls)", "list")

    def send(self, method, message, encoding=None, service=SERVICE):
        """Returns the response with its headers."""
        frame = struct.pack(">BI", encoding is not None, len(message)) + message
        headers = ["content-type: application/grpc", "te: trailers"]
        headers += [f"grpc-encoding: {encoding}"] if encoding else []
        self.run_program(
            *("curl", "--silent", "--include", "--http2-prior-knowledge", "--output", "answer"),
            *("--data-binary", "@" + self.write("frame", frame)),
            *(word for header in headers for word in ("--header", header)),
            f"http://{self.server.address}/{service}/{method}",
            code=None,
        )
        return (self.folder / "answer").read_text("latin-1")

    def test_huge_requests_are_refused_without_being_parsed(self):
        self.start()
        self.create("s")
        # Thirty million empty elements, which would take gigabytes as objects.
        crowd = b"\n\1s" + b"\x12\0" * 30_000_000
        self.assertIn("--max-batch-elements", self.send("PushBatch", crowd))
        self.assertIn("--max-batch-elements", self.send("Select", b"\n\0" * 30_000_000))
        # As many empty ids, in columns of 60,000,000 bytes.
        columns = b"\n\1s\x1a\x80\x8e\xce\x1c" + b"\n\0" * 30_000_000
        self.assertIn("too many items", self.send("PushBatch", columns))
        self.assertIn("larger than max", self.send("PushBatch", bytes(70 << 20)))
        self.assertEqual(self.result("describe", "s")["seen"], "0")

    def test_too_many_tags_are_not_called_too_many_elements(self):
        self.start()
        client = self.enterContext(fairpick.Client(self.server.address))
        tags = [[str(tag) for tag in range(250)]] * 5_000
        with self.assertRaisesRegex(fairpick.ResourceExhausted, "over 1000000 ids, tags and other"):
            client.select(np.zeros((5_000, 1)), k=1, attributes={"tags": tags})

    def test_one_core_of_affinity_is_one_solver(self):
        core = str(min(os.sched_getaffinity(0)))
        shown = self.run_program("taskset", "-c", core, "fairpick-server", "--help").stdout
        self.assertRegex(shown, r"--max-solves INT(=1| \[1\]) ")  # CLI11's versions differ.

    def test_a_compressed_request_is_inflated_only_up_to_the_limit(self):
        self.start("--max-message-bytes", 1_000_000)
        self.create("s")
        before = self.server.peak_bytes()
        bomb = gzip.compress(bytes(300_000_000), 1)[:900_000]
        self.assertIn("larger than max", self.send("PushBatch", bomb, "gzip"))
        self.assertIn("grpc-status: 8", self.send("Check", bomb, "gzip", "grpc.health.v1.Health"))
        self.assertLess(self.server.peak_bytes() - before, 50_000_000)

        columns = pb.Columns(ids=map(str, range(50_000)), vectors=range(50_000))
        batch = pb.PushBatchRequest(stream="s", columns=columns).SerializeToString()
        self.assertIn("grpc-status: 0", self.send("PushBatch", gzip.compress(batch), "gzip"))
        self.assertIn("grpc-status: 0", self.send("PushBatch", zlib.compress(batch), "deflate"))
        self.assertIn("grpc-status: 3", self.send("PushBatch", gzip.compress(batch)[:-9], "gzip"))
        self.assertEqual(self.result("describe", "s")["seen"], "100000")

    def test_floats_need_not_be_packed(self):
        self.start()
        self.fairpick("create", "s", "--dimension", 1_024, "--k", 1)
        key = bytes([pb.Element.VECTOR_FIELD_NUMBER << 3 | 5])
        element = pb.Element(id="a").SerializeToString() + (key + struct.pack("<f", 1)) * 1_024
        field = field_head(pb.PushBatchRequest.ELEMENTS_FIELD_NUMBER, len(element)) + element
        self.assertIn("grpc-status: 0", self.send("PushBatch", b"\n\1s" + field * 1_000))
        self.assertEqual(self.result("describe", "s")["seen"], "1000")

    def test_removing_a_groups_elements_frees_its_place(self):
        self.start("--max-groups", 2)
        self.create("s")
        client = self.enterContext(fairpick.Client(self.server.address))
        for turn in range(20):
            client.push("s", range(200), np.arange(200)[:, None], [f"g{turn}"] * 200)
            client.remove("s", range(200))
        client.push("s", ["a", "b"], [[0], [1]], ["x", "y"])
        self.assertEqual(sorted(client.summary("s").ids), ["a", "b"])

    def test_summaries_beyond_the_queue_are_refused_and_clients_try_again(self):
        self.start("--max-solves", 1, "--max-waiting", 1)
        client = self.enterContext(fairpick.Client(self.server.address, retry_for=600))
        vectors = np.random.default_rng(1).normal(size=(2_000, 8))
        for name in ("slow", "quick"):
            client.create_stream(name, dimension=8, k=2, keep="all")
            client.push(name, range(2_000), vectors)
        stub = self.enterContext(grpc.insecure_channel(self.server.address))
        endless = pb.GetSummaryRequest(stream="slow")
        endless.options.fairness.k, endless.options.effort = 500, 10_000_000
        ask = stub.unary_unary(f"/{SERVICE}/GetSummary")
        calls = [ask.future(endless.SerializeToString()) for _ in range(5)]
        self.wait_until(lambda: sum(call.done() for call in calls) >= 3)
        for call in [call for call in calls if call.done()]:
            self.assertEqual(call.code(), grpc.StatusCode.UNAVAILABLE)
            self.assertIn("--max-waiting", call.details())
        self.assertEqual(len(client.summary("quick").ids), 2)

        # One runs and one waits, so at least one of two more is refused, again and again.
        with ThreadPoolExecutor() as pool:
            refused = self.metric(self.server, "overload_refusals_total")
            pages = [
                pool.submit(client.summary, "slow", k=500, effort=10_000_000, seed=seed)
                for seed in (1, 2)
            ]
            self.wait_until(
                lambda: self.metric(self.server, "overload_refusals_total") > refused + 4
            )
            self.assertFalse(any(page.done() for page in pages))
            for call in calls:
                call.cancel()
            client.close()
