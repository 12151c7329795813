"""Following one request through the log, and a log that nobody reads."""
import json

import grpc

from harness import HTTP, SERVICE, CommandTest, fairpick, paused

pb = fairpick.v1.fairpick_pb2
PARENT = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"
ODD_ID = 'line\none "quoted" \\'


class LogsTest(CommandTest):
    def start(self, *flags):
        self.server = self.start_server("--memory", *HTTP, "--max-k", 5, *flags)
        self.client = self.enterContext(fairpick.Client(self.server.address))
        self.client.create_stream("s", dimension=1, k=2, keep="all")
        self.client.push("s", [ODD_ID, "b", "c"], [[0], [1], [2]], scores=[3, 2, 1])
        self.channel = self.enterContext(grpc.insecure_channel(self.server.address))

    def traced(self, method, request, id):
        """Returns the metadata that came back."""
        metadata = (("x-request-id", id), ("traceparent", PARENT))
        call = self.channel.unary_unary(f"/{SERVICE}/{method}")
        return dict(call.future(request.SerializeToString(), metadata=metadata).initial_metadata())

    def test_a_callers_ids_come_back_and_stand_in_every_line_about_its_call(self):
        self.start("--slow-call-seconds", 0, "--log-format", "json")
        page = pb.GetSummaryRequest(stream="s", options={"relevance_share": 1})
        refused = pb.GetSummaryRequest(stream="s", options={"fairness": {"k": 6}})
        for method, request, id in (("GetSummary", page, "1"), ("GetSummary", refused, '2"')):
            echoed = self.traced(method, request, id)
            self.assertEqual((echoed["x-request-id"], echoed["traceparent"]), (id, PARENT))
        headers = ("-H", "X-Request-Id: 3", "-H", f"traceparent: {PARENT}", "-D", "headers")
        self.post(self.server, "DeleteStream", {"name": "s"}, *headers)
        self.assertIn(
            f"traceparent: {PARENT}\nx-request-id: 3", (self.folder / "headers").read_text()
        )

        lines = [json.loads(line) for line in self.server.stop().splitlines()]
        about = {
            id: [line for line in lines if line.get("request_id") == id] for id in ("1", '2"', "3")
        }
        self.assertEqual(
            {line["traceparent"] for each in about.values() for line in each}, {PARENT}
        )
        [served] = about["1"]
        self.assertEqual(
            [served[key] for key in ("message", "method", "code", "streams", "ids")],
            ["call", "GetSummary", "OK", ["s"], [ODD_ID.replace("\n", "\\n"), "b"]],
        )
        self.assertTrue(0 < served["seconds"] < 60)
        self.assertIn("(--max-k)", about['2"'][0]["message"])
        self.assertEqual(about['2"'][1]["code"], "RESOURCE_EXHAUSTED")
        self.assertEqual([line["message"] for line in about["3"]], ['deleted stream "s"', "call"])

    def test_only_slow_calls_are_logged(self):
        for flags, count in (
            ((), 0),
            (("--slow-call-seconds", 600), 0),
            (("--slow-call-seconds", 1e-9), 1),
        ):
            self.start(*flags)
            self.client.summary("s")
            self.assertEqual(self.server.stop().count('call method="GetSummary" code="OK"'), count)

    def test_a_full_pipe_costs_lines_and_no_call(self):
        self.start("--slow-call-seconds", 0)
        self.client.push("s", [str(n) * 1_000 for n in range(5)], [[n * 9] for n in range(5)])
        for _ in range(800):
            self.assertEqual(len(self.client.summary("s", k=5).ids), 5)
        self.assertGreater(self.metric(self.server, "dropped_log_lines_total"), 0)
        self.assertEqual(self.fetch(self.server, "/readyz"), "ready\n")
        self.server.wait_for_log(r"dropped \d+ lines")
        for _ in range(100):
            self.client.summary("s", k=5)
        self.server.process.terminate()
        self.assertEqual(self.server.process.wait(60), 0)
        self.server.process.stderr.close()

    def test_a_stopped_server_is_not_ready(self):
        self.start()
        probe = ("fairpick-server", "--probe", "--listen", self.server.address, "--admin-listen")
        for admin in (self.server.admin, "off"):
            self.assertEqual(self.run_program(*probe, admin).stdout, "ready\n")
            with paused(self.server.process):
                self.assertIn("does not answer", self.run_program(*probe, admin, code=1).stdout)
