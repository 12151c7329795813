"""What a node answers while it cannot be sure of JetStream."""
from cluster import RECENT, NodesTest
from harness import fairpick, paused
from relay import Relay


class BlindSpot(Relay):
    """While `blind`, JetStream finds no entry, as it does on a store error."""

    blind = False

    def intercept(self, subject, inbox, body):
        wanted = b'_by_subj": "fairpick.0.log.'
        return [body.replace(wanted, wanted.replace(b"0", b"9")) if self.blind else body]


class DoubtTest(NodesTest):
    def setUp(self):
        super().setUp()
        self.start_nats()
        self.writer = self.node()
        for name in ("s", "t"):
            self.writer.create_stream(name, dimension=1, k=1)
            self.writer.push(name, ["a"], [[1]])

    def reader(self, **options):
        node = self.plan_node("--nats-timeout-seconds", 5, **options).start()
        return self.enterContext(fairpick.Client(node.address, retry_for=0))

    def test_a_first_read_that_allows_staleness_serves_the_next_from_memory(self):
        reader = self.reader()
        self.assertEqual(reader.summary("s", max_staleness=600).ids, ["a"])
        self.enterContext(paused(self.nats[0].process))
        self.assertEqual(reader.summary("s", max_staleness=600, seed=1).ids, ["a"])

    def test_a_stream_that_cannot_be_read_is_not_taken_for_deleted(self):
        relay = BlindSpot(self)
        reader = self.reader(urls=relay.url)
        reader.summary("s")
        relay.blind = True
        for name in ("s", "t"):
            self.assertRaisesRegex(fairpick.Unavailable, "cannot read", reader.summary, name)
        self.assertRaises(fairpick.NotFound, reader.summary, "never created")
        relay.blind = False
        self.assertEqual(reader.summary("s").ids, ["a"])
        self.writer.delete_stream("s")
        self.assertRaises(fairpick.NotFound, reader.summary, "s")


class DoubtOnRecentNatsTest(DoubtTest):
    versions = (RECENT,)
