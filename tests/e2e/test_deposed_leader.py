"""A NATS leader that is cut off goes on answering for seconds, beside the one that replaced it."""
import base64
import json
import socket

import numpy as np

from cluster import NodesTest
from harness import fairpick
from relay import Relay

READ, LOG = b"$JS.API.STREAM.MSG.GET.", b"fairpick.0.log."


class DeposedLeader(Relay):
    """Stands between one node and a test's NATS server, which is the true leader."""

    def __init__(self, test):
        self.reads_from = None  # Messages, if it alone answers reads, and from those.
        self.repeats_reads = False  # Whether it answers them too, like the true leader.
        self.refuses_entries = False  # They still reach the true leader.
        self.voice = test.enterContext(socket.create_connection(("127.0.0.1", test.ports[0])))
        self.heard = test.enterContext(self.voice.makefile("rb"))
        self.voice.sendall(b'CONNECT {"verbose":false}\r\n')
        super().__init__(test)

    def intercept(self, subject, inbox, body):
        if subject.startswith(LOG) and self.refuses_entries:
            self.reply(inbox, error={"err_code": 10071, "description": "wrong last sequence"})
        if not subject.startswith(READ):
            return [body]
        if self.reads_from is None:
            return [body, body] if self.repeats_reads else [body]
        self.reply(inbox, **self.look_up(**json.loads(body)))
        return []

    def look_up(self, seq=0, last_by_subj=None, next_by_subj=None):
        wanted = last_by_subj or next_by_subj
        for sequence, subject, data in self.reads_from[:: -1 if last_by_subj else 1]:
            if (subject == wanted and sequence >= seq) if wanted else sequence == seq:
                return dict(message={"seq": sequence, "data": base64.b64encode(data).decode()})
        return dict(error={"err_code": 10037, "description": "no message found"})

    def reply(self, inbox, **fields):
        """Returns once the reply is on its way, ahead of any other."""
        body = json.dumps(fields).encode()
        self.voice.sendall(b"PUB %s %d\r\n%s\r\nPING\r\n" % (inbox, len(body), body))
        while self.heard.readline() not in (b"PONG\r\n", b""):
            pass


class DeposedLeaderTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats(extra="max_payload: 8KB")  # So that a batch takes several pieces.
        self.other = self.node()
        self.other.create_stream("s", dimension=64, k=1, keep="all")
        self.vectors = np.random.default_rng(1).random((200, 64))
        self.other.push("s", ["first"], self.vectors[:1])
        self.deposed = DeposedLeader(self)
        node = self.plan_node("--nats-timeout-seconds", 30, urls=self.deposed.url).start()
        self.env["FAIRPICK_SERVER"] = node.address
        self.client = self.enterContext(fairpick.Client(node.address, retry_for=0))

    def push_without_a_producer(self, **options):
        batch = {"stream": "s", "elements": [{"id": "plain", "vector": [0] * 64}]}
        return self.call("PushBatch", batch, **options)

    def test_its_reads_are_never_taken_for_the_latest(self):
        self.assertEqual(self.client.summary("s").seen, 1)
        self.deposed.reads_from = self.messages()
        self.other.push("s", ["second"], self.vectors[:1])
        self.other.create_stream("new", dimension=1, k=1)
        for name in ("s", "new"):
            self.assertRaisesRegex(fairpick.Unavailable, "out of date", self.client.summary, name)
        self.deposed.reads_from = None
        self.assertEqual(self.client.summary("s").seen, 2)

    def test_what_it_lacks_is_not_taken_for_lost(self):
        before = self.messages()
        self.client.push("s", ["second"], self.vectors[:1])
        self.deposed.reads_from = before
        self.assertRaises(fairpick.Unavailable, self.client.summary, "s")
        self.deposed.reads_from = None
        self.assertEqual(self.client.summary("s").seen, 2)

    def test_a_batch_that_it_refuses_and_the_true_leader_stores_counts_once(self):
        self.deposed.refuses_entries = True
        self.assertEqual(json.loads(self.push_without_a_producer().stdout)["seen"], "2")
        self.assertEqual(self.other.summary("s").seen, 2)

    def test_a_batch_that_it_refuses_and_cannot_account_for_is_not_sent_again(self):
        self.client.summary("s")
        self.deposed.refuses_entries, self.deposed.reads_from = True, self.messages()
        self.assertIn("out of date", self.push_without_a_producer(code=None).stderr)
        self.assertEqual(self.other.summary("s").seen, 2)

    def test_a_piece_that_both_give_does_not_stand_for_another(self):
        self.other.push("s", range(len(self.vectors)), self.vectors)
        self.deposed.repeats_reads = True
        self.assertEqual(self.client.summary("s"), self.other.summary("s"))
