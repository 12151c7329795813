"""Concurrent pushes to nodes over three NATS servers, while parts of that fail."""
import itertools
import socket
import threading

from editor import Editor
from harness import fairpick, paused
from writers import CONFIG, PATIENCE, Writer, WritersTest


class FaultsTest(WritersTest):
    def leader(self):
        """The number of the NATS server that leads the shard of most traffic."""
        infos = []

        def all_current():
            infos[:] = [self.jetstream("INFO", shard) for shard in range(2)]
            replicas = [info.get("cluster", {}).get("replicas", []) for info in infos]
            return all([peer["current"] for peer in peers] == [True, True] for peers in replicas)

        self.wait_until(all_current, PATIENCE)
        return int(max(infos, key=lambda info: info["state"]["last_seq"])["cluster"]["leader"][-1])

    def feed_the_command_line(self, proxy):
        """The C++ client, whose open call must live through it all. Returns a way to end it."""
        push = self.start_program(
            "fairpick", "push", "cli", "-", "--server", proxy, "--retry-for", f"{PATIENCE}s"
        )
        rows, done = itertools.count(), threading.Event()

        def feed():
            while not done.wait(0.1):
                push.stdin.write(
                    "".join(f"{n}.0000000000,{n % 7}\n" for n in itertools.islice(rows, 1_000))
                )

        thread = threading.Thread(target=feed)
        thread.start()

        def finish():
            done.set()
            thread.join()
            push.stdin.close()
            self.assertEqual(push.wait(PATIENCE), 0)
            return next(rows)

        self.addCleanup(lambda: (done.set(), push.kill(), thread.join()))
        return finish

    def test_every_acknowledged_batch_is_there_exactly_once(self):
        self.start_nats(3)
        nodes = [self.plan_node("--nats-shards", 2) for _ in range(3)]
        for node in nodes[:2]:
            node.start()
        proxy = self.start_proxy(nodes)
        routed, first, second = map(self.connect, (proxy, nodes[0].address, nodes[1].address))
        readers = [self.connect(node.address, retry_for=0, timeout=0.5) for node in nodes[:2]]
        first.create_stream("contested", window=10**6, **CONFIG)
        first.create_stream("cli", dimension=2, k=2)
        first.create_stream("kept", keep="all", **CONFIG)
        for name, keep in zip("abcd", ["few", "all"] * 2):
            routed.create_stream(name, keep=keep, **CONFIG)
        by_proxy = [Writer(name, name, routed, readers, pause=0.1) for name in "abcd"]
        by_first, by_second = Writer("one", "contested", first, readers), Writer(
            "two", "contested", second, readers
        )
        rivals = [
            Writer(f"k{n}", "kept", client, pause=0.1) for n, client in enumerate((first, second))
        ]
        editor = Editor("edited", routed, pause=0.1)
        self.start_writers(*by_proxy, by_first, by_second, *rivals, editor)
        finish_command_line = self.feed_the_command_line(proxy)
        self.wait_for_progress()

        for node, other in zip(
            nodes, (by_second, by_first)
        ):  # Each, so that every open call is hit.
            node.server.kill()
            self.wait_for_progress(*by_proxy, other)
            node.start()
            self.wait_for_progress()

        with paused(nodes[1].server.process):
            self.wait_for_progress(*by_proxy, by_first)
            seen = first.get_stream("contested").seen
        self.assertGreaterEqual(second.summary("contested").seen, seen)
        self.wait_for_progress()

        leader = self.nats[self.leader()]
        leader.kill()
        self.wait_for_progress()
        leader.start()

        survivor = self.nats[self.leader()]
        impatient = self.connect(nodes[0].address, retry_for=0, timeout=30)
        lost = [server for server in self.nats if server is not survivor]
        for server in lost:
            server.kill()
        for call in (
            impatient.summary,
            impatient.get_stream,
            lambda name: impatient.remove(name, ["none"]),
        ):
            for name in ("contested", "unknown"):
                self.assertRaises(fairpick.Unavailable, call, name)
        for server in lost:
            server.start()
        self.wait_for_progress()

        nodes[2].start()
        self.wait_for_progress(batches=20)
        rows = finish_command_line()
        self.writers = self.writers[:-1]
        self.assert_all_agree_with_an_undisturbed_run(nodes)
        for node in nodes:
            editor.verify(self, self.connect(node.address))
        summary = routed.summary("cli")
        self.assertEqual((summary.seen, sorted(map(int, summary.ids))[-1] > rows - 7), (rows, True))


class FenceTest(WritersTest):
    def relay_without_fences(self):
        """The URL of a way to NATS on which the header that fences an append has no effect."""
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))

        def copy(source, target):
            with source, target:
                try:
                    while data := source.recv(1 << 20):
                        target.sendall(data.replace(b"Nats-Expected", b"Xats-Expected"))
                except OSError:
                    pass

        def accept():
            node = listener.accept()[0]
            server = socket.create_connection(("127.0.0.1", self.ports[0]))
            for ends in ((node, server), (server, node)):
                ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=copy, args=ends, daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        return "nats://127.0.0.1:%d" % listener.getsockname()[1]

    def test_racing_nodes_stay_correct_where_jetstream_lets_both_through(self):
        self.start_nats()
        nodes = [self.plan_node("--nats-shards", 1).start()]
        nodes += [self.plan_node(urls=self.relay_without_fences()).start() for _ in range(2)]
        clients = [self.connect(node.address) for node in nodes]
        for keep in ("few", "all"):
            clients[0].create_stream(keep, keep=keep, **CONFIG)
        self.start_writers(
            *(
                Writer(f"w{n}", keep, client, pause=0)
                for n, client in enumerate(clients)
                for keep in ("few", "all")
            )
        )
        self.wait_for_progress(batches=150)
        self.assert_all_agree_with_an_undisturbed_run(nodes)
