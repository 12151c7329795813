"""Each trouble with a data directory has a way out."""
import shutil
import struct
import subprocess

import numpy as np

from harness import CommandTest, NotStarted, fairpick

VECTORS = np.random.default_rng(1).normal(size=(500, 256))


class DiskTroubleTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.data = self.folder / "data"
        self.data.mkdir()

    def start(self, *flags):
        self.server = self.start_server("--data-dir", self.data, *flags)
        self.client = self.enterContext(fairpick.Client(self.server.address, retry_for=0))

    def push(self, name, batch, rows=500):
        self.client.create_stream(name, dimension=256, k=3, keep="all")
        return self.client.push(name, np.arange(rows) + rows * batch, VECTORS[:rows] + batch)

    def takes_a_push(self, name):
        try:
            return self.push(name, 99)
        except fairpick.ResourceExhausted as refusal:
            self.assertIn("disk is full", str(refusal))

    def test_on_a_full_disk_a_restart_serves_reads_and_a_deletion_makes_room(self):
        mount = ["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", self.data]
        if subprocess.run(mount, capture_output=True).returncode:
            self.skipTest("mounting a small file system needs root")
        self.addCleanup(subprocess.run, ["umount", "--lazy", self.data])
        self.start()
        for batch in range(30):
            for name in ("first", "second", "kept"):
                self.push(name, batch)
        page = self.client.summary("kept")
        for restart, doomed in ((False, "first"), (True, "second")):
            with self.assertRaises(OSError), open(self.data / "other", "ab", 0) as other:
                while True:
                    other.write(bytes(1 << 20))
            self.assertFalse(self.takes_a_push(doomed))
            if restart:
                self.server.kill()
                self.start()
            self.assertEqual(self.client.summary("kept"), page)
            self.client.delete_stream(doomed)
            self.assertGreater(shutil.disk_usage(self.data).free, 10_000_000)
            self.assertTrue(self.takes_a_push(f"after {doomed}"))
        self.server.kill()
        self.start()
        self.assertEqual(self.client.summary("kept"), page)
        self.assertEqual(len(list(self.client.list_streams())), 3)

    def harm_the_log(self, harm):
        """After 100 pushes of two rows, and a kill."""
        self.data = self.folder / harm.__name__
        self.start()
        for batch in range(100):
            self.push("s", batch, rows=2)
        self.server.kill()
        [log] = self.data.glob("*.log")
        content = bytearray(log.read_bytes())
        harm(content)
        log.write_bytes(content)

    def assert_goes_on_from(self, least, most):
        seen = self.client.get_stream("s").seen
        self.assertTrue(least <= seen <= most, seen)
        self.push("s", 100, rows=2)
        self.server.kill()
        self.start()
        self.assertEqual(self.client.get_stream("s").retained, seen + 2)

    def test_a_torn_end_of_the_log_is_dropped_aloud(self):
        def zero_the_last_page(log):
            log[-4096:] = bytes(4096)

        def flip_a_bit(log):
            log[-100] ^= 1

        for harm in (zero_the_last_page, flip_a_bit):
            self.harm_the_log(harm)
            self.start()
            self.assertIn("dropped the damaged end of the write-ahead log", self.server.log)
            self.assert_goes_on_from(192, 198)

    def test_damage_further_in_is_dropped_only_on_request(self):
        def flip_a_bit(log):
            log[len(log) // 2] ^= 1

        self.harm_the_log(flip_a_bit)
        self.assertRaisesRegex(NotStarted, "--repair-log", self.start)
        self.start("--repair-log")
        self.assertRegex(self.server.log, r"dropped records \d+ to \d+")
        self.assert_goes_on_from(90, 110)

    def test_an_operators_files_may_lie_in_a_new_directory(self):
        (self.data / "server.log").write_text("mine")
        self.start()
        self.assertEqual(self.push("s", 0), 500)
        self.assertEqual((self.data / "server.log").read_text(), "mine")

    def test_tables_have_format_5_and_a_newer_one_is_named(self):
        self.start()
        self.push("s", 0, rows=2)
        self.server.stop()
        [table] = self.data.glob("*.sst")
        content = bytearray(table.read_bytes())
        self.assertEqual(struct.unpack_from("<I", content, -12), (5,))
        struct.pack_into("<I", content, -12, 99)
        table.write_bytes(content)
        self.assertRaisesRegex(NotStarted, "a newer RocksDB", self.start)
