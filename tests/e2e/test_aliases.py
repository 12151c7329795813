"""Aliases, on one node and on several."""
import threading
from concurrent.futures import ThreadPoolExecutor

from cluster import NodesTest
from harness import HTTP, fairpick


def make(client, name):
    client.create_stream(name, dimension=1, k=1, keep="all")
    client.push(name, [name], [[0]])


class AliasTest(NodesTest):
    def test_an_alias_serves_wherever_a_name_does(self):
        server = self.start_server("--memory", *HTTP)
        client = self.enterContext(fairpick.Client(server.address))
        make(client, "one")
        make(client, "two")
        self.fairpick("alias", "live", "one")
        watch = client.watch("live", min_interval=0.01)
        self.assertEqual((next(watch).stream, client.summary("live").stream), ("one", "one"))
        request = {"alias": "live", "stream": "two"}
        self.assertEqual(self.post(server, "SetAlias", request), (200, {}))
        client.delete_stream("one")
        self.assertEqual(next(watch).ids, ["two"])
        self.assertEqual(client.push("live", ["a"], [[1]]), 2)
        self.assertEqual(client.push("live", list("bc"), [[1], [2]], batch_size=1), 4)
        self.assertEqual(client.update_stream("live", max_per_group=1).name, "two")
        config = client.get_stream("live").config
        self.assertEqual(client.create_stream("live", **config).aliases, ["live"])
        self.assertEqual(client.import_stream("copy", client.export_stream("live")).aliases, [])
        self.assertEqual([stream.name for stream in client.list_streams()], ["copy", "two"])
        self.assertEqual(self.result("summary", "live")["stream"], "two")
        self.assertEqual(self.result("describe", "two")["aliases"], ["live"])

    def test_an_alias_never_points_at_nothing(self):
        client = self.enterContext(fairpick.Client(self.start_server().address))
        client.create_stream("one", dimension=1, k=1, idle_timeout=1)
        client.set_alias("live", "one")
        client.set_alias("live", "one")
        client.create_stream("two", dimension=1, k=1, idle_timeout=1)
        for error, alias, stream in [
            (fairpick.NotFound, "live", "none"),
            (fairpick.InvalidArgument, "other", "live"),
            (fairpick.InvalidArgument, "", "two"),
            (fairpick.AlreadyExists, "one", "two"),
        ]:
            self.assertRaises(error, client.set_alias, alias, stream)
        self.assertRaisesRegex(fairpick.FailedPrecondition, "alias", client.delete_stream, "one")
        self.assertRaisesRegex(fairpick.InvalidArgument, "twice", client.summary, ["live", "one"])
        self.wait_until(lambda: len(client.list_streams()) == 1)
        self.assertEqual(client.summary("live").stream, "one")
        client.delete_stream("live")
        self.assertRaises(fairpick.NotFound, client.summary, "live")
        self.wait_until(lambda: not client.list_streams())

    def test_an_alias_gives_no_token_access_that_it_lacked(self):
        tokens = {"all": "write", "shop": "write shop/"}
        self.write("tokens", "".join(f"{name * 9} {grant}\n" for name, grant in tokens.items()))
        server = self.start_server("--memory", "--token-file", "tokens")
        admin, shop = (
            self.enterContext(fairpick.Client(server.address, token=name * 9)) for name in tokens
        )
        make(admin, "secret")
        make(admin, "shop/s")
        admin.set_alias("shop/leak", "secret")
        admin.set_alias("outside", "shop/s")
        for name in ("shop/leak", "outside"):
            for call in (
                shop.summary,
                shop.get_stream,
                shop.export_stream,
                lambda name: next(shop.watch(name)),
                lambda name: shop.push(name, ["x"], [[1]]),
                lambda name: shop.create_stream(name, dimension=1, k=1, keep="all"),
            ):
                with self.assertRaises(fairpick.PermissionDenied) as caught:
                    call(name)
                self.assertNotIn("secret", str(caught.exception))
        self.assertRaises(fairpick.PermissionDenied, shop.set_alias, "shop/mine", "secret")
        self.assertEqual(shop.get_stream("shop/s").aliases, [])

    def swap_under_readers(self, clients, rounds):
        make(clients[0], "v0")
        clients[0].set_alias("live", "v0")
        done = threading.Event()

        def read(client, **options):
            answered = set()
            while not done.is_set():
                page = client.summary("live", seed=len(answered), **options)
                self.assertEqual(page.ids, [page.stream])
                client.get("live", ["x"])
                answered.add(page.stream)
            return answered

        with ThreadPoolExecutor() as pool:
            readers = [pool.submit(read, c, max_staleness=s) for c in clients for s in (0, 1)]
            try:
                for n in range(1, rounds):
                    client = clients[n % len(clients)]
                    make(client, f"v{n}")
                    client.set_alias("live", f"v{n}")
                    self.assertEqual(clients[0].summary("live").stream, f"v{n}")
                    client.delete_stream(f"v{n - 1}")
            finally:
                done.set()
        for reader in readers:
            self.assertGreater(len(reader.result()), 2)

    def test_readers_see_no_error_while_it_moves(self):
        self.swap_under_readers(
            [self.enterContext(fairpick.Client(self.start_server().address))], 150
        )

    def test_readers_see_no_error_while_it_moves_in_a_cluster(self):
        self.start_nats()
        self.swap_under_readers([self.node(), self.node()], 40)

    def test_of_a_move_and_a_deletion_on_two_nodes_only_one_succeeds(self):
        self.start_nats()
        first, second = self.node(), self.node()
        make(first, "start")
        first.set_alias("live", "start")
        with ThreadPoolExecutor() as pool:
            for n in range(25):
                make(first, f"v{n}")
                race = [
                    pool.submit(first.set_alias, "live", f"v{n}"),
                    pool.submit(second.delete_stream, f"v{n}"),
                ]
                self.assertEqual(sum(call.exception() is None for call in race), 1)
                self.assertEqual(len(second.summary("live").ids), 1)
