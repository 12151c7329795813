"""Wrong and late times, and changes to a stream's settings."""
import itertools
import shutil
import warnings
from datetime import datetime, timedelta, timezone

from cluster import ClusterTest
from harness import ROOT, fairpick

FIXTURE = ROOT / "tests/fixtures/format-2/rules"
NOON = datetime(2024, 5, 1, 12, tzinfo=timezone.utc)
HOUR = timedelta(hours=1)
KEEPS = ("all", "few")


class UpdateTest(ClusterTest):
    def connect(self, server):
        return self.enterContext(fairpick.Client(server.address))

    def create(self, client, keep, **config):
        client.create_stream(keep, dimension=1, k=2, keep=keep, **config)

    def late(self, client, *arguments, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            client.push(*arguments, **options)
        return sum(w.message.late for w in caught if w.category is fairpick.LateWarning)

    def test_an_older_event_neither_removes_nor_rolls_back_a_newer_one(self):
        client = self.connect(self.start_server())
        for keep in KEEPS:
            self.create(client, keep, window=HOUR, clock="element")
            client.push(keep, ["a", "b"], [[0], [9]], scores=[5, 5], times=[NOON, NOON])
            for time, x in ((NOON - 3 * HOUR, 0), (NOON - HOUR / 2, 0), (NOON - HOUR / 2, 4)):
                self.assertEqual(self.late(client, keep, ["a"], [[x]], scores=[1], times=[time]), 1)
            self.assertEqual(self.late(client, keep, ["c"], [[1]], times=[NOON + HOUR * 0.9]), 0)
            page = client.summary(keep)
            self.assertEqual((sorted(page.ids), page.diversity), (["a", "b"], 9))
            self.assertEqual([element.score for element in page.elements], [5, 5])

    def test_the_command_line_warns_of_late_rows(self):
        self.start_server()
        rows = "id,t,x\na,2024-05-01T12:00Z,0\nb,2024-05-01T12:00Z,9\na,2024-05-01T09:00Z,0\n"
        columns = (self.write("events.csv", rows), "--id", "id", "--time", "t")
        for keep in KEEPS:
            flags = ("--window", "15m", "--k", 2, "--keep", keep)
            self.assertEqual(self.ids("select", *columns, *flags), ["a", "b"])
            self.fairpick("create", keep, "--dimension", 1, "--clock", "element", *flags)
            self.assertIn("left out 1 element", self.fairpick("push", keep, *columns).stderr)
            self.fairpick("update", keep, "--k", 1, "--reset-clock")
            self.assertEqual(self.ids("summary", keep), [])

    def test_a_reset_and_an_update_outlast_a_crash_and_reach_other_nodes(self):
        self.start_nats()
        flags = ("--nats-timeout-seconds", 30)
        one, other = (self.connect(self.plan_node(*flags).start()) for _ in range(2))
        server = self.start_server("--data-dir", "data")
        client = self.connect(server)
        rules = [{"attribute": "", "max_per_value": 2}]
        for keep in KEEPS:
            for writer, reader in ((client, client), (one, other)):
                self.create(writer, keep, window=HOUR, clock="element")
                writer.push(keep, ["wrong"], [[5]], times=[datetime.now(timezone.utc)])
                self.assertEqual(self.late(writer, keep, ["a"], [[0]], times=[NOON]), 1)
                self.assertEqual(reader.summary(keep).ids, ["wrong"])
                writer.update_stream(keep, reset_clock=True)
                writer.push(
                    keep, list("abcd"), [[0], [1], [2], [9]], list("xxxy"), times=[NOON] * 4
                )
                writer.update_stream(keep, k=3, policy="none", rules=rules, max_lead=HOUR)
        server.kill()
        for reader in (self.connect(self.start_server("--data-dir", "data")), other):
            for keep in KEEPS:
                self.assertEqual(sorted(reader.summary(keep).ids), ["a", "c", "d"])
                self.assertEqual(reader.get_stream(keep).config["max_lead"], HOUR)
                with self.assertRaisesRegex(fairpick.Error, "max_lead"):
                    reader.push(keep, ["e"], [[0]], times=[NOON + 2 * HOUR])
                self.assertFalse(reader.update_stream(keep, rules=[]).config.get("rules"))

    def test_stored_updates_attributes_and_joined_changes_open_whole(self):
        shutil.copytree(FIXTURE / "data", self.folder / "data")
        client = self.connect(self.start_server("--data-dir", "data"))
        client.import_stream("imported", (FIXTURE / "few.export").read_bytes())
        self.start_nats()
        self.restore_file(FIXTURE / "jetstream.json")
        node = self.connect(self.plan_node("--nats-timeout-seconds", 30).start())
        for reader, name in [(client, "imported"), *itertools.product((client, node), KEEPS)]:
            page = reader.summary(name, relevance_share=1)
            self.assertEqual(
                [(element.id, element.attributes) for element in page.elements],
                [(str(n), {"n": n, "tag": ["a" if n < 8 else "b"]}) for n in (10, 9, 7, 6)],
            )

    def test_what_cannot_change_is_named_and_changes_nothing(self):
        client = self.connect(self.start_server())
        self.create(client, "few", window=100)
        before = client.get_stream("few")
        for message, update in [
            ("capacity", dict(k=500, idle_timeout=HOUR)),
            ("reset_clock", dict(reset_clock=True)),
            ("max_lead", dict(max_lead=HOUR)),
            ("dimension", dict(unset=["dimension"])),
            ("sketch_by", dict(rules=[{"attribute": "brand", "max_per_value": 1}])),
        ]:
            self.assertRaisesRegex(fairpick.Error, message, client.update_stream, "few", **update)
        self.assertEqual(client.get_stream("few"), before)
        with self.assertRaisesRegex(fairpick.AlreadyExists, "differs in window"):
            self.create(client, "few", window=101)
