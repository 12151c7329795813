"""Runs the built programs for the tests in this folder."""
import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("FAIRPICK_BIN", ROOT / "build/release/bin"))
SERVICE = "fairpick.v1.FairPickService"

sys.path.insert(0, str(ROOT / "client/python"))
import fairpick  # noqa: E402, F401: the tests take the package from here.


HTTP = ("--http-listen", "127.0.0.1:0")
measures_memory = unittest.skipIf(os.environ.get("FAIRPICK_SANITIZE"), "a sanitizer adds its own")


@contextlib.contextmanager
def paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        # Its threads may run on for a while after the signal is sent.
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        yield
    finally:
        process.send_signal(signal.SIGCONT)


class NotStarted(Exception):
    pass


class Server:
    """A fairpick-server on free loopback ports."""

    def __init__(self, flags, folder, env, wrapper=()):
        listen = [] if "--listen" in flags else ["--listen", "127.0.0.1:0"]
        listen += [] if "--admin-listen" in flags else ["--admin-listen", "127.0.0.1:0"]
        self.process = subprocess.Popen(
            [*wrapper, BIN / "fairpick-server", *listen, *map(str, flags)],
            stderr=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=env,
        )
        self.log = ""
        self.admin = self.wait_for_log(r"admin port is ([\d.:]+)")[1]
        self.address = self.wait_for_log(r"listening on ([\d.:]+)")[1]
        self.url = (re.findall(r"calls are at (\S+/)", self.log) or [None])[0]

    def wait_for_log(self, pattern):
        for line in self.process.stderr:
            self.log += line
            if match := re.search(pattern, line):
                return match
        self.process.communicate()
        raise NotStarted(self.log)

    def discard_log(self):
        """For long runs, whose lines would be dropped once the pipe is full."""
        pipe = open(os.dup(self.process.stderr.fileno()), "rb")
        threading.Thread(target=lambda: (pipe.read(), pipe.close()), daemon=True).start()

    def resident_bytes(self, field="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(re.search(field + r":\s*(\d+)", status)[1])

    def peak_bytes(self):
        return self.resident_bytes("VmHWM")

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")")[-1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def stop(self):
        """Returns the whole log."""
        if self.process.returncode is None:
            self.process.terminate()
            self.log += self.process.communicate(timeout=60)[1]
            if self.process.returncode != 0:
                raise RuntimeError("the server did not stop cleanly: " + self.log)
        return self.log


class CommandTest(unittest.TestCase):
    """Gives each test a scratch folder, and a server once it calls start_server()."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.env = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}

    def start_server(self, *flags):
        server = Server(flags or ["--memory"], self.folder, self.env)
        self.addCleanup(server.stop)
        self.env["FAIRPICK_SERVER"] = server.address
        return server

    def start_program(self, *command):
        program = self.enterContext(
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                env=self.env,
            )
        )
        self.addCleanup(program.kill)
        return program

    def wait_until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)

    def fetch(self, server, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{server.admin}{path}", timeout=60) as response:
            return response.read().decode()

    def metric(self, server, name):
        return float(self.fetch(server, "/metrics").split(f"\nfairpick_{name} ")[1].split()[0])

    def reserved(self, server, use):
        return self.metric(server, f'reserved_bytes{{use="{use}"}}')

    def buf_curl(self, *arguments, **options):
        return self.run_program(
            ROOT / "node_modules/.bin/buf",
            "curl",
            "--protocol",
            "grpc",
            "--http2-prior-knowledge",
            *arguments,
            **options,
        )

    def call(self, method, *requests, flags=(), **options):
        url = f"http://{self.env['FAIRPICK_SERVER']}/{SERVICE}/{method}"
        return self.buf_curl(
            *flags, "--data", "@-", url, stdin="".join(map(json.dumps, requests)), **options
        )

    def post(self, server, method, body, *flags, type="application/json"):
        """Calls over HTTP. Returns the status, which is 0 without a connection, and the answer."""
        done = self.run_program(
            *("curl", "--silent", "--noproxy", "*", "--write-out", "\n%{http_code}", *flags),
            *("--header", f"Content-Type: {type}", "--data-binary", "@-"),
            f"{server.url}{SERVICE}/{method}",
            stdin=body if isinstance(body, str) else json.dumps(body),
            code=None,
        )
        answer, status = done.stdout.rsplit("\n", 1)
        return int(status), json.loads(answer or "null")

    def certificate(self, name):
        """Makes one for 127.0.0.1 that signs itself, and gives the flags that name it."""
        self.run_program(
            "openssl",
            "req",
            "-x509",
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:P-256",
            "-nodes",
            "-subj",
            f"/CN={name}",
            "-addext",
            "subjectAltName=IP:127.0.0.1",
            "-keyout",
            f"{name}.key",
            "-out",
            f"{name}.pem",
        )
        return "--tls-cert", self.folder / f"{name}.pem", "--tls-key", self.folder / f"{name}.key"

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def run_program(self, *command, stdin="", code=0):
        done = subprocess.run(
            [str(word) for word in command],
            input=stdin,
            capture_output=True,
            text=True,
            cwd=self.folder,
            env=self.env,
            timeout=600,
        )
        if code is not None:
            self.assertEqual(done.returncode, code, done.stdout[-2000:] + done.stderr)
        return done

    def fairpick(self, *arguments, **options):  # noqa: F811
        return self.run_program("fairpick", *arguments, **options)

    def result(self, *arguments, **options):
        return json.loads(self.fairpick(*arguments, "--output", "json", **options).stdout)

    def ids(self, *arguments, **options):
        return sorted(element["id"] for element in self.result(*arguments, **options)["elements"])

    def assert_fails(self, code, message, *arguments, **options):
        done = self.fairpick(*arguments, code=code, **options)
        self.assertIn(message, done.stderr)
        self.assertEqual(done.stdout, "")
