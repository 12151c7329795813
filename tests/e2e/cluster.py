"""NATS servers, nodes and HAProxy on loopback, configured by the files in deploy/cluster."""
import base64
import json
import re
import socket
import subprocess
import time

from harness import ROOT, CommandTest, Server, fairpick

CONFIGS = ROOT / "deploy/cluster"
TOOLS = ROOT / "build/tools"
SYSTEMS, RECENT = "nats-server", "nats-server-2.10"


class Program:
    """One that can be killed and started again."""

    def __init__(self, log, *command, env=None):
        self.log, self.command, self.env = log, command, env
        self.start()

    def start(self):
        with open(self.log, "a") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, env=self.env)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Node:
    """A fairpick-server that keeps its ports across restarts."""

    def __init__(self, test, port, admin_port, flags):
        self.test = test
        self.address, self.admin_port = f"127.0.0.1:{port}", admin_port
        self.flags = ["--listen", self.address, "--admin-listen", f"127.0.0.1:{admin_port}", *flags]

    def start(self):
        self.server = Server(self.flags, self.test.folder, self.test.env)
        self.test.addCleanup(self.server.stop)
        return self


def nats_request(port, subject, body=b"", host="127.0.0.1"):
    """The parsed reply of the NATS server on a port, or None if none comes within a second."""
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    inbox = f"test.{time.monotonic_ns()}"
    try:
        with socket.create_connection((host, port), 1) as link, link.makefile("rb") as lines:
            link.sendall(
                f'CONNECT {{"verbose":false}}\r\nSUB {inbox} 1\r\n'
                f"PUB {subject} {inbox} {len(body)}\r\n".encode() + body + b"\r\n"
            )
            for line in lines:
                if line.startswith(b"MSG"):
                    return json.loads(lines.read(int(line.split()[-1])))
    except OSError:
        return None


class ClusterTest(CommandTest):
    versions = (SYSTEMS,) * 3  # Of the NATS servers.

    def reserve_port(self):
        """Held to the end, unheard on, so that nothing else takes it while its server is down."""
        holder = self.enterContext(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]

    def keep_running(self, name, *command, env=None):
        program = Program(self.folder / f"{name}.log", *command, env=env)
        self.addCleanup(program.kill)
        return program

    def nats_config(self, n, listen, routes, extra="", max_file_store="2GB"):
        """Writes the nth server's file. `routes` has each one's address for the others."""
        config = (CONFIGS / "nats.conf").read_text()
        for pattern, replacement in [
            (r"http:.*", ""),
            (r"sync_interval.*", r"\g<0>" if self.versions[n] == RECENT else ""),
            (r"max_file_store: .*", f"max_file_store: {max_file_store}"),
            (r"0.0.0.0:4222", listen),
            (r"0.0.0.0:6222", routes[n]),
            (r"nats-(\d).nats:6222", lambda peer: routes[int(peer[1]) % len(routes)]),
            (r'"/data"', f'"{self.folder}/nats-{n}"'),
            (r"(?s)\ncluster {.*", "" if len(routes) == 1 else r"\g<0>"),
        ]:
            config = re.sub(pattern, replacement, config)
        return self.folder / self.write(f"nats-{n}.conf", f"{config}\n{extra}")

    def run_nats(self, n, config, wrapper=()):
        command = (*wrapper, TOOLS / self.versions[n], "--config", config)
        return self.keep_running(f"nats-{n}", *command, env={"SERVER_NAME": f"nats-{n}"})

    def start_nats(self, count=1, **settings):
        self.ports = [self.reserve_port() for _ in range(count)]
        routes = [f"127.0.0.1:{self.reserve_port()}" for _ in range(count)]
        self.urls = ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)
        self.nats = [
            self.run_nats(n, self.nats_config(n, f"127.0.0.1:{port}", routes, **settings))
            for n, port in enumerate(self.ports)
        ]
        if count > 1:
            self.wait_for_cluster(self.ports[0])

    def wait_for_cluster(self, port, host="127.0.0.1"):
        """Servers that start at once may not learn of each other, and are then restarted."""

        def ask(verb, **request):
            return nats_request(port, f"$JS.API.STREAM.{verb}.probe", request or b"", host) or {}

        for _ in range(6):
            deadline = time.monotonic() + 25
            while time.monotonic() < deadline:
                if "config" in ask("CREATE", name="probe", num_replicas=3, storage="file"):
                    ask("DELETE")
                    return
                time.sleep(0.1)
            for server in self.nats:
                server.kill()
                server.start()
        self.fail("the NATS servers form no cluster")

    def plan_node(self, *flags, urls=None):
        return Node(
            self, self.reserve_port(), self.reserve_port(), ["--nats", urls or self.urls, *flags]
        )

    def start_proxy(self, nodes):
        """Returns its address."""
        address = f"127.0.0.1:{self.reserve_port()}"
        config = (CONFIGS / "haproxy.cfg").read_text().replace(":50051 proto", address + " proto")
        config = re.sub(
            r"resolvers dns(\n  parse-resolv-conf| init-addr none)|  server node-.*", "", config
        )
        for n, node in enumerate(nodes):
            config += f"  server node-{n} {node.address} port {node.admin_port}\n"
        self.proxy = self.keep_running(
            "haproxy",
            TOOLS / "haproxy",
            "-db",
            "-f",
            self.folder / self.write("haproxy.cfg", config),
        )
        self.wait_until(
            lambda: self.fairpick("health", "--server", address, code=None).returncode == 0
        )
        return address

    def jetstream(self, verb, shard=0, **request):
        """From whichever server answers."""
        replies = (
            nats_request(port, f"$JS.API.STREAM.{verb}.fairpick-{shard}", request)
            for port in self.ports
        )
        return next(filter(None, replies), {})

    def restore(self, messages):
        """Makes the first shard from a subject and data for each sequence."""
        self.wait_until(
            lambda: self.jetstream("CREATE", name="fairpick-0", subjects=["fairpick.0.>"])
        )
        for sequence in range(1, max(messages) + 1):
            nats_request(self.ports[0], *messages.get(sequence, ("fairpick.0.barrier", b"")))

    def restore_file(self, path):
        """Likewise from a fixture's `messages`. Returns all that the file has."""
        stored = json.loads(path.read_text())
        self.restore(
            {
                int(sequence): (subject, base64.b64decode(data))
                for sequence, (subject, data) in stored["messages"].items()
            }
        )
        return stored

    def messages(self, shard=0):
        """All that a shard holds, as (sequence, subject, data)."""
        found = []
        while message := self.jetstream(
            "MSG.GET", shard, next_by_subj=">", seq=found[-1][0] + 1 if found else 1
        ).get("message"):
            found.append(
                (message["seq"], message["subject"], base64.b64decode(message.get("data", "")))
            )
        return found


class NodesTest(ClusterTest):
    def node(self, *flags, urls=None):
        # Slowness is no fault here. A cluster that is starting leaves requests unanswered, though.
        patience = ("--nats-timeout-seconds", 30 if len(self.nats) == 1 else 4)
        self.last = self.plan_node("--nats-shards", 1, *patience, *flags, urls=urls).start()
        return self.enterContext(fairpick.Client(self.last.address))

    def stored(self, kind):
        return [message for message in self.messages() if f".{kind}." in message[1]]


class Wiretap:
    """Hears what is published to a test's first NATS server."""

    def __init__(self, test, subject=">"):
        self.link = test.enterContext(socket.create_connection(("127.0.0.1", test.ports[0]), 60))
        self.lines = test.enterContext(self.link.makefile("rb"))
        self.link.sendall(f'CONNECT {{"verbose":false}}\r\nSUB {subject} 1\r\n'.encode())
        self.take()

    def take(self):
        """The bodies since the last time."""
        self.link.sendall(b"PING\r\n")
        bodies = []
        while not (line := self.lines.readline()).startswith(b"PONG"):
            assert line, "NATS has hung up"
            if line.startswith(b"MSG"):
                bodies.append(self.lines.read(int(line.split()[-1]) + 2)[:-2])
        return bodies
