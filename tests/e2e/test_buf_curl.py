"""An independent client that knows the API through reflection alone."""
import json

from harness import SERVICE, CommandTest


class BufCurlTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.url = "http://" + self.start_server().address

    def test_lists_the_services(self):
        self.assertLessEqual(
            {SERVICE, "grpc.health.v1.Health"},
            set(self.buf_curl("--list-services", self.url).stdout.split()),
        )

    def test_creates_pushes_and_summarizes(self):
        self.call("CreateStream", {"name": "s", "config": {"dimension": 1, "fairness": {"k": 2}}})
        acks = self.call(
            "Push",
            {"stream": "s", "elements": [{"id": "a", "group": "x", "vector": [0]}]},
            {"columns": {"ids": ["b", "c"], "groups": ["y", "y"], "vectors": [1, 7]}},
        )
        self.assertEqual("".join(acks.stdout.split()), '{"seen":"1"}{"seen":"3"}')
        summary = json.loads(self.call("GetSummary", {"stream": "s"}).stdout)["summary"]
        self.assertEqual(sorted(element["id"] for element in summary["elements"]), ["a", "c"])
        self.assertEqual(summary["diversity"], 7)

    def test_gets_the_status_code(self):
        # buf curl exits with the gRPC code times 8, and NOT_FOUND is 5.
        refused = self.call("GetSummary", {"stream": "nope"}, code=40)
        self.assertEqual(json.loads(refused.stderr)["message"], 'stream "nope" does not exist')
