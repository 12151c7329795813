"""Runs the built programs for the tests in this folder."""
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("FAIRPICK_BIN", ROOT / "build/release/bin"))


class Server:
    """A fairpick-server on a free loopback port."""

    def __init__(self, *flags):
        self.process = subprocess.Popen(
            [BIN / "fairpick-server", "--listen", "127.0.0.1:0", *(flags or ["--memory"])],
            stderr=subprocess.PIPE, text=True)
        log = ""
        for line in self.process.stderr:
            log += line
            if match := re.search(r"listening on ([\d.:]+)", line):
                self.address = match[1]
                return
        raise RuntimeError("the server did not start: " + log)

    def stop(self):
        self.process.terminate()
        log = self.process.communicate(timeout=60)[1]
        if self.process.returncode != 0:
            raise RuntimeError("the server did not stop cleanly: " + log)


class CommandTest(unittest.TestCase):
    """Gives each test a scratch folder, and a server once it calls start_server()."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.env = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}

    def start_server(self, *flags):
        server = Server(*flags)
        self.addCleanup(server.stop)
        self.env["FAIRPICK_SERVER"] = server.address
        return server

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def run_program(self, *command, stdin="", code=0):
        done = subprocess.run([str(word) for word in command], input=stdin, capture_output=True,
                              text=True, cwd=self.folder, env=self.env, timeout=300)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def fairpick(self, *arguments, **options):
        return self.run_program("fairpick", *arguments, **options)

    def result(self, *arguments, **options):
        return json.loads(self.fairpick(*arguments, "--output", "json", **options).stdout)

    def ids(self, *arguments, **options):
        return sorted(element["id"] for element in self.result(*arguments, **options)["elements"])

    def assert_fails(self, code, message, *arguments, **options):
        done = self.fairpick(*arguments, code=code, **options)
        self.assertIn(message, done.stderr)
        self.assertEqual(done.stdout, "")
