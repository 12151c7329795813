"""A forgotten user leaves the storage, whenever the server is killed."""
import time

from cluster import NodesTest, nats_request
from harness import fairpick
from relay import Relay

USER = "Qx7-private-person"


class CutRelay(Relay):
    """Once armed, it lets through a number of log entries and all that comes between them. It is
    cut right after the last of those, or with `late` right before the next. Reads go on."""

    def __init__(self, test, entries, late):
        super().__init__(test)
        self.entries, self.late = entries, late
        self.armed = self.is_cut = False

    def intercept(self, subject, inbox, body):
        is_entry = self.armed and b".log." in subject
        self.is_cut |= self.entries == 0 and (is_entry or not self.late)
        self.entries -= is_entry
        is_read = any(word in subject for word in (b".MSG.GET.", b".INFO.", b".barrier"))
        return [body] if is_read or not self.is_cut else []


class ForgettingTest(NodesTest):
    def connect(self, *flags):
        self.server = self.start_server("--data-dir", "data", *flags)
        return self.enterContext(fairpick.Client(self.server.address))

    def remember(self, client, name="shop"):
        """By an import the user is in a checkpoint, and by a report in a change."""
        client.create_stream("first", dimension=1, k=3, policy="none", keep="all", max_views=1)
        client.push("first", range(9), [[row] for row in range(9)], scores=range(0, -9, -1))
        client.record_impressions("first", [0], user="bob")
        client.hide("first", USER, [1])
        client.import_stream(name, client.export_stream("first"))
        client.delete_stream("first")
        client.record_impressions(name, [0], user=USER)

    def assert_only_bob_is_known(self, client, name="shop"):
        pages = [client.summary(name, user=user, relevance_share=1).ids for user in (USER, "bob")]
        self.assertEqual(pages, [["0", "1", "2"], ["1", "2", "3"]])

    def is_on_disk(self):
        return self.run_program("grep", "-rqsF", USER, "data", code=None).returncode != 1

    def is_in_jetstream(self):
        return any(USER.encode() in data for _, _, data in self.messages())

    def write_stray_pieces(self):
        """As a slow checkpoint does that began before the user was forgotten."""
        for subject in {subject for _, subject, _ in self.stored("chunk")}:
            nats_request(self.ports[0], subject, USER.encode())

    def is_log_quiet(self):
        """For more than twice the pause between the steps of a scrub."""
        before = self.stored("log")
        time.sleep(6)
        return self.stored("log") == before

    def test_a_user_leaves_exports_and_the_disk_and_was_never_logged(self):
        client = self.connect("--slow-call-seconds", 0)
        self.remember(client)
        self.assertIn(USER.encode(), client.export_stream("shop"))
        self.assertTrue(self.is_on_disk())
        client.forget("shop", USER)
        self.assertNotIn(USER.encode(), client.export_stream("shop"))
        self.wait_until(lambda: not self.is_on_disk())
        self.assert_only_bob_is_known(client)
        self.assertNotIn(USER, self.fetch(self.server, "/metrics") + self.server.stop())

    def test_a_restart_finishes_with_no_call(self):
        def wait_for_checkpoint():
            self.wait_until(lambda: self.metric(self.server, "backlog_bytes") == 0)

        for step, before_kill in {
            "at once": lambda: None,
            "after the checkpoint": wait_for_checkpoint,
            "after a deletion": lambda: client.delete_stream("after a deletion"),
        }.items():
            with self.subTest(step):
                client = self.connect()
                # The files are rewritten for this one, and then not again within a day.
                self.remember(client, f"first {step}")
                client.forget(f"first {step}", USER)
                self.wait_until(lambda: not self.is_on_disk())
                self.remember(client, step)
                self.assertTrue(self.is_on_disk())
                client.forget(step, USER)
                before_kill()
                self.server.kill()
                client = self.connect()
                self.wait_until(lambda: not self.is_on_disk())
                if "deletion" not in step:
                    self.assert_only_bob_is_known(client, step)
                self.server.stop()

    def test_a_user_leaves_jetstream_while_another_node_writes(self):
        self.start_nats()
        other, client = self.node(), self.node()
        self.remember(client)
        self.assertTrue(self.is_in_jetstream())
        client.forget("shop", USER)

        def write_and_look():
            other.record_impressions("shop", [8], user="bob")
            return not self.is_in_jetstream()

        self.wait_until(write_and_look)
        for each in (other, client, self.node()):
            self.assert_only_bob_is_known(each)

    def test_a_node_finishes_for_those_killed_at_each_step(self):
        self.start_nats()
        # The entries are the one that forgets, and one for each of three checkpoints.
        relays = [CutRelay(self, entries, late) for entries in range(1, 5) for late in (0, 1)]
        flags = ("--nats-shards", 1, "--nats-timeout-seconds", 60)
        nodes = [self.plan_node(*flags, urls=relay.url).start() for relay in relays]
        clients = [self.enterContext(fairpick.Client(node.address)) for node in nodes]
        for n, client in enumerate(clients):
            self.remember(client, f"shop {n}")
        for n, (client, relay) in enumerate(zip(clients, relays)):
            relay.armed = True
            client.forget(f"shop {n}", USER)
        self.wait_until(lambda: all(relay.is_cut for relay in relays))
        for node in nodes:
            node.server.kill()
        self.assertTrue(self.is_in_jetstream())
        self.write_stray_pieces()

        client = self.node()
        self.wait_until(lambda: not self.is_in_jetstream())
        for n in range(len(nodes)):
            self.assert_only_bob_is_known(client, f"shop {n}")
        self.wait_until(self.is_log_quiet)

    def test_a_sweep_finds_a_piece_that_was_written_after_all_was_done(self):
        self.start_nats()
        client = self.node()
        self.remember(client)
        client.forget("shop", USER)
        self.wait_until(lambda: not self.is_in_jetstream() and self.is_log_quiet())

        # A node sweeps at its start, and leaves a stream alone that has no such piece.
        before = self.stored("log")
        self.node()
        self.assertTrue(self.is_log_quiet())
        self.assertEqual(self.stored("log"), before)

        self.write_stray_pieces()
        self.node()
        self.wait_until(lambda: not self.is_in_jetstream() and self.is_log_quiet())
        self.assert_only_bob_is_known(client)
