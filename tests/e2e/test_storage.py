"""The data directory under real processes: restarts, damage, a full disk, and backups."""
import json
import random
import resource
import shutil
import subprocess

import numpy as np

from harness import BIN, ROOT, CommandTest, NotStarted, fairpick

FIXTURES = ROOT / "tests/fixtures/format-1"


def table(first, count):
    draw = random.Random(first)
    return "id,g,x,y\n" + "".join(
        f"{n},{n % 3},{draw.random()},{draw.random()}\n" for n in range(first, first + count)
    )


class StorageTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.data = self.folder / "data"

    def start(self, *flags):
        return self.start_server("--data-dir", self.data, *flags)

    def create(self, name):
        self.fairpick("create", name, "--dimension", 2, "--k", 6, "--window", 500)

    def push(self, name, first, count=900, code=0):
        return self.fairpick(
            "push",
            name,
            "-",
            "--id",
            "id",
            "--group",
            "g",
            "--retry-for",
            "0s",
            stdin=table(first, count),
            code=code,
        )

    def test_stores_by_default_and_refuses_a_second_server(self):
        server = self.start_server("--no-sync")
        self.create("s")
        server.kill()
        self.data = self.folder / "fairpick-data"
        self.start()
        self.assertEqual(self.result("describe", "s")["name"], "s")
        second = self.run_program(
            BIN / "fairpick-server", "--listen", "127.0.0.1:0", "--admin-listen", "off", code=1
        )
        self.assertIn("another server is using it", second.stderr)

    def test_push_goes_on_across_a_restart(self):
        server = self.start()
        self.create("s")
        push = self.start_program("fairpick", "push", "s", "-", "--id", "id", "--group", "g")
        header, rows = table(0, 6000).split("\n", 1)
        push.stdin.write(f"{header}\n{rows}")
        push.stdin.flush()
        self.wait_until(lambda: self.result("describe", "s")["seen"] != "0")
        server.kill()
        self.start("--listen", server.address)
        push.communicate(rows, timeout=120)
        self.assertEqual((push.returncode, self.result("describe", "s")["seen"]), (0, "12000"))

    def check_writes_fail_then_recover(self, fill, free, message):
        server = self.start()
        self.create("s")
        self.push("s", 0)
        before = self.result("summary", "s")
        fill(server)
        for _ in range(2):
            self.assertIn(message, self.push("s", 1000, code=1).stderr)
            self.assertEqual(self.result("summary", "s"), before)
        free(server)
        self.wait_until(lambda: self.push("s", 2000, code=None).returncode == 0)
        after = self.result("summary", "s")
        self.assertEqual(after["seen"], "1800")
        server.kill()
        server = self.start()
        self.assertEqual(self.result("summary", "s"), after)
        server.stop()

    def test_a_failing_disk(self):
        def limit_files(size):
            return lambda server: resource.prlimit(
                server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY)
            )

        self.check_writes_fail_then_recover(
            limit_files(100), limit_files(resource.RLIM_INFINITY), "disk failed"
        )

    def test_a_full_disk(self):
        self.data.mkdir()
        if subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", self.data], capture_output=True
        ).returncode:
            self.skipTest("mounting a small file system needs root")
        self.addCleanup(subprocess.run, ["umount", "--lazy", self.data])
        ballast = self.data / "ballast"
        self.check_writes_fail_then_recover(
            lambda _: self.assertRaises(OSError, ballast.write_bytes, bytes(2 << 20)),
            lambda _: ballast.unlink(),
            "disk is full",
        )

    def test_damaged_files_are_named_and_never_misread(self):
        server = self.start()
        for name in "abc":
            self.create(name)
            self.push(name, ord(name))
        server.stop()
        server = self.start()
        self.push("a", 1000, 9000)
        truth = {name: self.result("summary", name) for name in "abc"}
        server.kill()
        original = self.data.rename(self.folder / "original")

        def flip(share):
            return lambda b: b[: (i := int(share * len(b)))] + bytes([b[i] ^ 8]) + b[i + 1 :]

        harms = [("*.sst", flip(share)) for share in (0.0, 0.2, 0.5, 0.8, 0.999)]
        harms += [("*.log", flip(0.1)), ("*.log", flip(0.6)), ("MANIFEST*", flip(0.5))]
        harms += [(files, lambda b: b[: len(b) // 2]) for files in ("*.sst", "CURRENT")]
        for number, (files, harm) in enumerate(harms):
            with self.subTest(number=number, files=files):
                self.data = shutil.copytree(original, self.folder / str(number))
                victim = max(self.data.glob(files), key=lambda path: path.stat().st_size)
                victim.write_bytes(harm(victim.read_bytes()))
                try:
                    server = self.start()
                except NotStarted as refusal:
                    self.assertIn("data directory", str(refusal))
                    continue
                for name in "abc":
                    done = self.fairpick("summary", name, "--output", "json", code=None)
                    if done.returncode:
                        self.assertIn(f'stream "{name}" is damaged', done.stderr)
                    else:
                        self.assertEqual(json.loads(done.stdout), truth[name])
                server.stop()

    def test_an_import_goes_on_exactly_as_the_original(self):
        self.start()
        self.create("s")
        self.push("s", 0)
        self.fairpick("export", "s", "backup")
        self.fairpick("import", "copy", "backup")
        for name in ("s", "copy"):
            self.push(name, 800, 300)
        self.assertEqual(self.result("summary", "copy"), self.result("summary", "s"))
        self.assert_fails(1, 'stream "s" exists', "import", "s", "backup")
        cut = self.write("cut", (self.folder / "backup").read_bytes()[:-1])
        self.assert_fails(1, "does not match its checksum", "import", "other", cut)

    def test_the_nets_of_a_long_window_open_and_go_on(self):
        client = self.enterContext(fairpick.Client(self.start().address))
        cloud = np.random.default_rng(1).random((2_000, 2))
        for name in ("format-1/long.export", "format-2/crowd.export"):
            # Of its 3,000 elements, these were planted among the first 1,500.
            far = ["1000", "1200", "1400"]
            client.import_stream(name, (FIXTURES.parent / name).read_bytes())
            self.assertEqual(sorted(client.summary(name).ids), far)
            client.push(name, range(3_000, 4_900), cloud[:1_900], np.arange(1_900) % 3)
            self.assertEqual(sorted(client.summary(name).ids), far)
            client.push(name, range(4_900, 5_500), cloud[:600], np.arange(600) % 3)
            self.assertLess(client.summary(name).diversity, 2)

    def test_format_1_opens_whole(self):
        shutil.copytree(FIXTURES / "data", self.data)
        self.start()
        self.fairpick("import", "imported", FIXTURES / "timed.export")
        everything = ("--diversity-weight", 0, "--vectors")
        for name in ("timed", "imported"):
            summary = self.result("summary", name, *everything)
            self.assertEqual(summary["seen"], "6")
            self.assertEqual(
                summary["elements"],
                [
                    {
                        "id": "f",
                        "group": "odd",
                        "vector": [6, -6],
                        "score": 6.5,
                        "time": "2024-05-17T09:06:00Z",
                        "payload": "c2l4",
                    },
                    {
                        "id": "c",
                        "group": "even",
                        "vector": [3, -3],
                        "score": 3.5,
                        "time": "2024-05-17T09:03:00Z",
                        "payload": "dGhyZWU=",
                    },
                ],
            )
        for name in ("sfdm2", "swfdm2"):
            self.assertEqual(self.ids("summary", name), ["a", "f"])
