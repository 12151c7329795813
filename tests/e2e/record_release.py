#!/usr/bin/python3
"""Records what a release promises, into a new folder of tests/fixtures.

Usage, with the release checked out and built: tests/e2e/record_release.py FOLDER

FOLDER must have commands.json and http.json, with a `command` or a `request` in each step.
"""
import base64
import json
import re
import shutil
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np

from cluster import NodesTest
from harness import BIN, HTTP, ROOT, fairpick
from releases import answer_to, contents_of, output_of

RULES = [{"attribute": "n", "max_per_value": 900}]
STREAMS = {
    "whole": dict(sketch_by=["kind"], metric="manhattan", quotas={"0": 2, "1": 1}),
    "counted": dict(k=3, window=2_000, metric="angular", feature_names=["x", "y"]),
    "timed": dict(k=3, window=timedelta(seconds=900), clock="element", min_counts={"1": 1}),
    "paper": dict(k=3, window=500, algorithm="swfdm2"),
    "kept": dict(k=3, keep="all", rules=RULES),
    "kept-timed": dict(
        k=3, keep="all", metric="angular", window=timedelta(seconds=900), clock="element"
    ),
}


def push_rows(client, name, numbers):
    """Ids repeat, so that later rows replace earlier ones."""
    client.push(
        name,
        numbers % 2_300,
        np.stack([numbers * 37 % 101 + 1, numbers * 61 % 103], axis=1),
        numbers % 3,
        scores=numbers / 4,
        times=1_700_000_000 + numbers,
        payloads=[b"%x" % n for n in numbers],
        attributes={"kind": [["a", "b"][: n % 3] for n in numbers], "n": numbers % 5},
    )


def fill(client):
    """Leaves each stream as an import does, with all of its elements in a checkpoint."""
    for name, config in STREAMS.items():
        client.create_stream(name, dimension=2, **config)
        push_rows(client, name, np.arange(2_500))
        exported = client.export_stream(name)
        client.delete_stream(name)
        client.import_stream(name, exported)


def change(client):
    """Few enough changes that they stay in the log, after the last checkpoint."""
    for name in STREAMS:
        client.remove(name, range(0, 2_300, 97))
        client.update_stream(name, max_per_group=900 if "kept" in name else 3)
        push_rows(client, name, np.arange(2_500, 2_510))


class Recorder(NodesTest):
    def save(self, name, content):
        (self.target / name).write_text(json.dumps(content, indent=1) + "\n")

    def record_interfaces(self):
        checkout = BIN.parents[2]
        buf = ROOT / "node_modules/.bin/buf"
        image = self.target / "proto.binpb"
        self.run_program(buf, "build", checkout, "--exclude-source-info", "--output", image)
        package = self.target / "python-client.zip"
        self.run_program("git", "-C", checkout, "archive", "-o", package, "HEAD:client/python")

        listed = re.findall(r"^  ([a-z]+)  ", self.fairpick("--help").stdout, re.M)
        commands = ["fairpick-server", "fairpick", *(f"fairpick {each}" for each in listed)]
        self.save("help.json", {each: output_of(self, each + " --help")[1] for each in commands})

        self.run_program("cmake", "--install", BIN.parent, "--prefix", "installed")
        include = self.folder / "installed/include"
        headers = sorted(str(path.relative_to(include)) for path in include.rglob("*.h"))
        (self.target / "cpp/headers.txt").write_text("\n".join(headers) + "\n")

    def record_steps(self):
        self.start_server()
        steps = json.loads((self.target / "commands.json").read_text())
        for step in steps:
            step["code"], step["output"] = output_of(self, step["command"])
        self.save("commands.json", steps)

        server = self.start_server("--memory", *HTTP)
        steps = json.loads((self.target / "http.json").read_text())
        for step in steps:
            step["answer"] = answer_to(server, step["request"])
        self.save("http.json", steps)

    def record_storage(self):
        stored = self.target / "stored"
        shutil.rmtree(stored, ignore_errors=True)
        server = self.start_server("--data-dir", stored / "data")
        fill(self.enterContext(fairpick.Client(server.address)))
        server.stop()
        server = self.start_server("--data-dir", stored / "data")
        client = self.enterContext(fairpick.Client(server.address))
        change(client)
        contents = {name: contents_of(client, name) for name in STREAMS}
        self.save("stored/contents.json", contents)
        for name in STREAMS:
            (stored / f"{name}.export").write_bytes(client.export_stream(name))
        server.kill()  # That leaves the changes in the write-ahead log.
        for unneeded in ("OPTIONS-*", "IDENTITY", "LOCK", "RESERVE"):
            for path in (stored / "data").glob(unneeded):
                path.unlink()

        self.start_nats()
        node = self.node()
        fill(node)
        change(node)
        self.assertEqual({name: contents_of(node, name) for name in STREAMS}, contents)
        self.last.server.kill()
        messages = {
            sequence: [subject, base64.b64encode(data).decode()]
            for sequence, subject, data in self.messages()
        }
        self.save("stored/jetstream.json", {"messages": messages})


if __name__ == "__main__":
    recorder = Recorder()
    recorder.target = Path(sys.argv[1]).resolve()
    recorder.setUp()
    try:
        recorder.record_interfaces()
        recorder.record_steps()
        recorder.record_storage()
    finally:
        recorder.doCleanups()
