"""Cuts the network under a cluster, in namespaces that nothing outside can reach or see.

FAIRPICK_PARTITION_ROUNDS sets the number of cuts.
"""
import bisect
import itertools
import json
import os
import random
import socket
import subprocess
import sys
import time
import unittest
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from cluster import RECENT, SYSTEMS, nats_request
from harness import Server, fairpick
from writers import CONFIG, PATIENCE, Writer, WritersTest

ROUNDS = int(os.environ.get("FAIRPICK_PARTITION_ROUNDS", 4))
NATS, NODES = (1, 2, 3), (4, 5)  # The hosts' numbers.
STREAMS = {"sketch": dict(window=10**7), "kept": dict(keep="all"), "alone": {}}
STALENESS = 0.5
ROUTE_PORT, MONITOR_PORT = 6222, 8222
ELECTION = 12  # Seconds. NATS takes four to nine to elect another leader.


def address(host):
    return f"10.77.{host}.2"


def between(links):
    """Selects all packets between these pairs of hosts."""
    return [f"from {address(a)} to {address(b)}" for link in links for a, b in (link, link[::-1])]


def on_system_routes(host):
    """Selects the packets that carry Raft and JetStream's API to and from a NATS server.

    From 2.10 those have connections of their own, so that published messages still get through.
    """
    packets = []
    for server in NATS:
        with urllib.request.urlopen(f"http://{address(server)}:{MONITOR_PORT}/routez") as reply:
            routes = json.load(reply)["routes"]
        for route in [route for route in routes if route.get("account") == "$SYS"] or routes:
            dialler, port = route["ip"], route["port"]
            if port != ROUTE_PORT and address(host) in (dialler, address(server)):
                packets += [f"from {dialler} sport {port}", f"to {dialler} dport {port}"]
    return packets


def ip(*commands):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


class Reader:
    """Records when each call that was answered began, and the `seen` that it got."""

    def __init__(self, client, staleness):
        self.client, self.staleness, self.history = client, staleness, []

    def run(self, stop):
        for stream in itertools.cycle(STREAMS):
            if stop.wait(0.03):
                return
            began = time.monotonic()
            try:
                page = self.client.summary(stream, effort=0, max_staleness=self.staleness)
                self.history.append((stream, began, page.seen))
            except (fairpick.Unavailable, fairpick.DeadlineExceeded):
                pass


class Partitioned(WritersTest):
    """The test's own namespace routes between the hosts, and can always reach them."""

    def setUp(self):
        super().setUp()
        self.draw = random.Random(1)

    def add_host(self, host):
        """Returns the words that run a program on it."""
        ip(
            f"netns add host{host}",
            f"link add to{host} type veth peer name eth netns host{host}",
            f"address add 10.77.{host}.1/24 dev to{host}",
            f"link set to{host} up",
        )
        inside = (
            "/usr/bin/env",
            f"PATH={os.environ['PATH']}",
            "ip",
            "netns",
            "exec",
            f"host{host}",
        )
        for command in (
            "link set lo up",
            f"address add {address(host)}/24 dev eth",
            "link set eth up",
            f"route add default via 10.77.{host}.1",
        ):
            self.run_program(*inside, "ip", *command.split())
        return inside

    def start_cluster(self):
        self.assertEqual([name for _, name in socket.if_nameindex()], ["lo"])
        self.run_program("mount", "-t", "tmpfs", "none", "/run")
        self.run_program("sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")
        ip("link set lo up")
        routes = [f"{address(host)}:{ROUTE_PORT}" for host in NATS]
        self.nats = []
        for n, host in enumerate(NATS):
            monitor = f"http: {address(host)}:{MONITOR_PORT}"
            config = self.nats_config(n, f"{address(host)}:4222", routes, monitor)
            self.nats.append(self.run_nats(n, config, self.add_host(host)))
        self.wait_for_cluster(4222, address(NATS[0]))
        flags = ["--nats", ",".join(f"nats://{address(host)}:4222" for host in NATS)]
        flags += ["--nats-shards", 1, "--allow-unauthenticated"]
        nodes = []
        for host in NODES:
            listen = ["--listen", f"{address(host)}:50051"]
            nodes.append(Server([*flags, *listen], self.folder, self.env, self.add_host(host)))
            self.addCleanup(nodes[-1].stop)
        return nodes

    def leader(self):
        info = nats_request(4222, "$JS.API.STREAM.INFO.fairpick-0", host=address(NATS[0])) or {}
        return NATS[int(info.get("cluster", {}).get("leader", "0")[-1])]

    def packets_to_cut(self, kind):
        leader = self.leader()
        followers = [host for host in NATS if host != leader]
        other_node, node = NODES  # The first has a stream to itself, which the second only reads.
        apart = between([(other_node, leader), *((node, host) for host in followers)])
        return {
            # The leader keeps one node, which must not take its word.
            "leader": apart + between((leader, host) for host in followers),
            # Likewise, but the next leader acknowledges that node's writes.
            "leader's raft": apart + on_system_routes(leader),
            "node": between(itertools.product([self.draw.choice(NODES)], NATS)),
            "all routes": between(itertools.combinations(NATS, 2)),
            "one route": between([(leader, self.draw.choice(followers))]),
            "follower": between([(followers[0], leader), followers]),
        }[kind]

    def cut(self, packets, seconds):
        """They vanish without a word."""
        ip(*(f"rule add {selector} blackhole" for selector in packets))
        time.sleep(seconds)
        ip(*(f"rule del {selector} blackhole" for selector in packets))

    def assert_fresh_enough(self, reader):
        self.assertGreater(len(reader.history), ROUNDS)
        for name in STREAMS:
            acks = sorted(ack for w in self.writers if w.stream == name for ack in w.history)
            due = [0, *itertools.accumulate((seen for _, seen in acks), max)]
            for stream, began, seen in reader.history:
                if stream == name:
                    earlier = bisect.bisect(acks, (began - reader.staleness,))
                    self.assertGreaterEqual(seen, due[earlier], (name, reader.staleness))

    def survive(self, cuts):
        nodes = self.start_cluster()
        clients = [self.connect(node.address) for node in nodes]
        for name, config in STREAMS.items():
            clients[0].create_stream(name, **CONFIG, **config)
        # Rivals on two streams, and on the third one node's writers, whose batches are joined.
        writers = [
            Writer(f"{name}{n}", name, clients[0 if name == "alone" else n], pause=0.3)
            for name in STREAMS
            for n in range(2)
        ]
        self.start_writers(*writers)
        readers = [
            Reader(self.connect(node.address, retry_for=0, timeout=1), staleness)
            for node in nodes
            for staleness in (0, STALENESS)
        ]
        pool = self.enterContext(ThreadPoolExecutor(len(readers)))
        readings = [pool.submit(reader.run, self.stop) for reader in readers]
        self.wait_for_progress(batches=3)
        for kind, seconds in cuts:
            self.cut(self.packets_to_cut(kind), seconds)
            self.wait_for_progress(batches=3)
        self.assert_all_agree_with_an_undisturbed_run(nodes)
        for reader, reading in zip(readers, readings):
            reading.result(PATIENCE)
            self.assert_fresh_enough(reader)
        batches = sum(len(writer.history) for writer in writers)
        print(f"{batches} batches, {sum(len(reader.history) for reader in readers)} reads")

    def test_on_the_systems_nats(self):
        """On 2.9.10 a deposed leader keeps wrong messages, so only the last cut may depose one."""
        self.versions = (SYSTEMS,) * 3
        brief = itertools.cycle([("node", 5), ("all routes", 1)])
        self.survive([*itertools.islice(brief, ROUNDS - 1), ("leader", ELECTION)])

    def test_on_recent_nats(self):
        self.versions = (RECENT,) * 3
        kinds = ("leader", "leader's raft", "node", "all routes", "one route", "follower")
        self.survive(
            (kind, ELECTION if kind.startswith("leader") else self.draw.uniform(1, 6))
            for kind in itertools.islice(itertools.cycle(kinds), ROUNDS)
        )


class PartitionTest(unittest.TestCase):
    def test_no_push_is_lost_or_doubled_and_no_read_is_too_old(self):
        private = ["unshare", "--map-root-user", "--net", "--mount"]
        if subprocess.run([*private, "true"]).returncode != 0:
            self.skipTest("this system allows no private namespaces")
        env = {key: value for key, value in os.environ.items() if "proxy" not in key.lower()}
        env["PATH"] += ":/usr/sbin"
        runs = [
            subprocess.Popen(
                [*private, sys.executable, "-B", __file__, f"Partitioned.{name}"], env=env
            )
            for name in unittest.TestLoader().getTestCaseNames(Partitioned)
        ]
        self.assertEqual([run.wait() for run in runs], [0, 0])


def load_tests(loader, *_):
    """The others must never run outside their namespaces."""
    return loader.loadTestsFromTestCase(PartitionTest)


if __name__ == "__main__":
    unittest.main()
