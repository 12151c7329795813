"""The Python package, against a real server. Each case runs with both clients."""
import asyncio
import inspect
import pickle
import threading
import uuid
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np

from harness import CommandTest, Server, fairpick

IDS = ["a", "b", "c", "d"]
VECTORS = [[0, 0], [1, 0], [2, 1], [9, 4]]
GROUPS = ["big", "big", "small", "small"]
NOON = datetime(2024, 5, 17, 12, tzinfo=timezone.utc)


class Blocking:
    """An AsyncClient with the manners of a Client."""

    def __init__(self, *arguments, **options):
        async def connect():
            return fairpick.AsyncClient(*arguments, **options)

        self.loop = asyncio.new_event_loop()
        self.client = self.loop.run_until_complete(connect())

    def __getattr__(self, name):
        method = getattr(self.client, name)
        return lambda *arguments, **options: self.loop.run_until_complete(
            method(*arguments, **options)
        )

    def watch(self, *arguments, **options):
        summaries = self.client.watch(*arguments, **options)
        try:
            while True:
                yield self.loop.run_until_complete(anext(summaries))
        finally:
            self.loop.run_until_complete(summaries.aclose())

    def close(self):
        self.loop.run_until_complete(self.client.close())
        self.loop.close()


class ClientTest(CommandTest):
    kind = fairpick.Client

    def connect(self, **options):
        client = self.kind(self.env["FAIRPICK_SERVER"], **options)
        self.addCleanup(client.close)
        return client

    def shop(self, **config):
        self.start_server()
        client = self.connect()
        client.create_stream("shop", dimension=2, k=2, **config)
        return client

    def test_a_streams_life(self):
        client = self.shop(window=100)
        self.assertEqual(client.push("shop", IDS, VECTORS, GROUPS), 4)
        summary = client.summary("shop")
        self.assertEqual(summary.ids, [e["id"] for e in self.result("summary", "shop")["elements"]])
        self.assertAlmostEqual(summary.diversity, 97**0.5)
        self.assertEqual(client.get_stream("shop").groups, {"big": 2, "small": 2})
        self.assertEqual(client.import_stream("kopie/é 100%", client.export_stream("shop")).seen, 4)
        client.remove("shop", ["c", "d"])
        self.assertEqual(
            client.summary("shop", quotas={"small": 1}).shortfalls,
            [fairpick.Shortfall("small", 1, 0)],
        )
        client.delete_stream("shop")
        self.assertEqual([stream.name for stream in client.list_streams()], ["kopie/é 100%"])
        self.assertEqual(client.summary("kopie/é 100%"), summary)
        client.check_health()

    def test_every_setting_comes_back(self):
        client = self.shop()
        config = dict(
            dimension=3,
            metric="angular",
            k=4,
            policy="none",
            min_counts={"a": 1},
            max_counts={"b": 0},
            max_per_group=3,
            window=timedelta(minutes=15),
            clock="element",
            max_lead=timedelta(hours=1),
            algorithm="auto",
            epsilon=0.2,
            capacity=9,
            min_distance=0.1,
            max_distance=2,
            idle_timeout=timedelta(days=1),
            rules=[{"attribute": "a", "max_counts": {"x": 0}, "max_per_value": 2}],
            sketch_by=["a", "b"],
            feature_names=["x", "y", "z"],
            defaults={"seed": 1, "where": [{"attribute": "a", "any_of": []}]},
        )
        self.assertEqual(client.create_stream("all", **config).config, config)
        self.assertEqual(
            set(config) | {"quotas", "keep", "targets", "period", "max_views", "seen_for", "index"},
            set(fairpick.StreamConfig.__annotations__),
        )

    def test_every_summary_option(self):
        client = self.shop(window=100)
        client.push("shop", IDS, VECTORS, GROUPS, scores=[5, 4, 3, 1])
        guest = fairpick.Element("ad", "small", np.array([-5, 0], "f4"), time=NOON)
        for options, ids in [
            (dict(exclude={"d"}), "a c"),
            (dict(include=np.array(["b"])), "b d"),
            (dict(include_elements=[guest]), "ad b"),
            (dict(window=np.int64(3)), "b d"),
            (dict(diversity_weight=0), "a c"),
            (dict(seed=1, effort=50, k=None), "a d"),
            (dict(no_refine=True, max_counts={"big": 0}), "c d"),
            (dict(quotas={"big": 3}, on_shortfall="fill", exclude=["c"]), "a b d"),
        ]:
            with self.subTest(options):
                self.assertEqual(sorted(client.summary("shop", **options).ids), ids.split())
        kept = client.summary("shop", return_kept=True).kept
        self.assertEqual((kept.ids, kept.groups, kept.vectors.tolist()), (IDS, GROUPS, VECTORS))
        self.assertEqual(
            sorted(client.select(VECTORS, GROUPS, k=2, metric="manhattan").ids), ["0", "3"]
        )

    def test_arrays_of_any_type_and_order(self):
        client = self.shop()
        wide = np.arange(24).reshape(4, 6) / 4
        column_of_lists = np.fromiter(map(list, wide[:, :2]), object)
        for vectors in [
            wide[:, :2].astype(kind, order)
            for kind in ("f2", "f4", ">f4", "f8", "g", "i8")
            for order in "CF"
        ] + [wide[::-1, ::3], wide[:, 1:3].tolist(), column_of_lists]:
            client.push("shop", np.arange(4), vectors, batch_size=3)
            elements = client.summary("shop", k=4, return_vectors=True).elements
            self.assertEqual(
                [e.vector.tolist() for e in sorted(elements, key=lambda e: e.id)],
                [list(map(float, row)) for row in vectors],
            )
        self.assertEqual(client.push("shop", [], []), 60)

    def test_scores_times_payloads_and_ids_of_other_types(self):
        client = self.shop()
        name = uuid.UUID(int=7)
        late = NOON + timedelta(microseconds=1)
        for times in (
            [late],
            np.array(["2024-05-17T12:00:00.000001"], "M8[ns]"),
            [late.timestamp()],
        ):
            client.push(
                "shop",
                [name],
                [[1, 2]],
                [3],
                scores=np.float32([0.5]),
                times=times,
                payloads=[b"\0\xff"],
            )
            self.assertEqual(
                client.summary("shop").elements,
                [fairpick.Element(str(name), "3", None, 0.5, late, b"\0\xff")],
            )

    def test_labels_of_any_text_and_length(self):
        client = self.shop()
        for odd in ("é😀", "x" * 127, "x" * 128, "a\0b", "\n\x12"):
            labels = ["a", odd, "z"]
            summary = client.select(np.eye(3), ["", *labels[1:]], ids=labels, k=3)
            self.assertEqual(
                {e.id: e.group for e in summary.elements}, {"a": "", odd: odd, "z": "z"}
            )
            client.push("shop", labels, np.eye(3)[:, :2], batch_size=2)
            self.assertIn(odd, client.summary("shop", include=[odd]).ids)

    def test_mistakes_are_named_before_anything_is_sent(self):
        client = self.shop()
        for message, arguments in [
            ("ids must be a list", dict(ids="abcd")),
            (r"ids\[1\] is 2.5", dict(ids=[1, 2.5, 3, 4])),
            (r"groups\[3\] is None", dict(groups=["a", "b", "c", None])),
            ("groups has 1 values, vectors has 4 rows", dict(groups=["a"])),
            ("one row per element", dict(vectors=[1, 2, 3, 4])),
            ("same length", dict(vectors=[[1], [1, 2]])),
            ("real numbers", dict(vectors=np.ones((4, 2), complex))),
            ("one value per element", dict(scores=np.ones((4, 1)))),
            ("must be bytes", dict(payloads=[1, 2, 3, 4])),
            (r"times\[0\] is 1715981400000", dict(times=[1715981400000] * 4)),
        ]:
            with self.subTest(message), self.assertRaisesRegex((TypeError, ValueError), message):
                client.push(
                    "shop", **{"ids": IDS, "vectors": VECTORS, "batch_size": 1, **arguments}
                )
        self.assertEqual(client.get_stream("shop").seen, 0)
        with self.assertRaisesRegex(TypeError, "did you mean 'exclude'"):
            client.summary("shop", excluded=["a"])
        with self.assertRaisesRegex(TypeError, "pins must be a dict"):
            client.summary("shop", pins=["a"])
        with self.assertRaisesRegex(ValueError, "one of euclidean, manhattan, angular"):
            client.select(VECTORS, k=1, metric="hamming")

    def test_errors_carry_the_servers_message(self):
        client = self.shop()
        vectors = np.ones((50_000, 2))
        vectors[9_345, 1] = 1e300
        with self.assertRaisesRegex(
            fairpick.InvalidArgument, r'^elements\[9345\] \(id "9345"\): vector\[1\] is inf'
        ) as caught:
            client.push("shop", range(50_000), vectors)
        copy = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual(
            (copy.accepted, copy.code, client.get_stream("shop").seen),
            (8_000, "INVALID_ARGUMENT", 8_000),
        )
        with self.assertRaisesRegex(fairpick.NotFound, 'stream "nope" does not exist'):
            client.push("nope", range(50_000), vectors)
        with self.assertRaises(fairpick.AlreadyExists):
            client.create_stream("shop", dimension=3, k=2)

    def test_one_producer_serves_many_pushes_even_to_a_new_stream_of_the_name(self):
        self.start_server("--memory", "--max-producers", 1)
        client = self.connect()
        for batch_size in (None, 1, None):
            client.create_stream("s", dimension=2, k=2)
            self.assertEqual(
                [client.push("s", IDS, VECTORS, batch_size=batch_size) for _ in range(3)],
                [4, 8, 12],
            )
            client.delete_stream("s")

    def test_pushes_and_watches_go_on_across_a_crash(self):
        flags = ["--data-dir", self.folder / "data"]
        servers = [self.start_server(*flags)]
        client = self.connect()
        client.create_stream("s", dimension=1, k=2)
        watch = client.watch("s", min_interval=0.01)
        self.addCleanup(watch.close)
        self.assertEqual(next(watch).ids, [])

        def crash():
            with fairpick.Client(servers[0].address) as observer:
                self.wait_until(lambda: observer.get_stream("s").seen > 0)
            servers[0].kill()
            servers.append(Server([*flags, "--listen", servers[0].address], self.folder, self.env))

        thread = threading.Thread(target=crash)
        thread.start()
        self.addCleanup(lambda: (thread.join(), servers[-1].stop()))
        rounds = 0
        while thread.is_alive():
            client.push("s", range(2_000), np.arange(2_000)[:, None], batch_size=10)
            rounds += 1
        self.assertEqual(client.get_stream("s").seen, 2_000 * rounds)
        self.assertIn("1999", next(summary for summary in watch if summary.diversity == 1_999).ids)

    def test_a_call_that_a_proxy_ends_without_a_status_is_worth_retrying(self):
        for details, kind in (
            ("No status received", fairpick.Unavailable),
            ("Other", fairpick.Error),
        ):
            failure = SimpleNamespace(
                code=lambda: SimpleNamespace(name="UNKNOWN"), details=lambda: details
            )
            self.assertIs(type(fairpick._errors.from_grpc(failure)), kind)

    def test_tls_and_tokens(self):
        server, own = self.certificate("server"), self.certificate("client")
        token = "t" * 16
        self.start_server(
            "--memory",
            *server,
            "--tls-client-ca",
            own[1],
            "--token-file",
            self.write("tokens", f"{token} read"),
        )
        tls = fairpick.Tls(ca=server[1], cert=own[1], key=own[3])
        self.assertEqual(self.connect(tls=tls, token=token).list_streams(), [])
        with self.assertRaises(fairpick.PermissionDenied):
            self.connect(tls=tls, token=token).delete_stream("s")
        with self.assertRaises(fairpick.Unauthenticated):
            self.connect(tls=tls).list_streams()
        with self.assertRaisesRegex(fairpick.Unavailable, "server 127.0.0.1:"):
            self.connect(tls=fairpick.Tls(ca=server[1]), token=token, retry_for=1e9).list_streams()


class AsyncClientTest(ClientTest):
    kind = Blocking

    def test_has_the_same_methods(self):
        def methods(kind):
            return {
                name: inspect.signature(method).parameters
                for name, method in vars(kind).items()
                if name == "__init__" or name[0] != "_"
            }

        self.assertEqual(methods(fairpick.AsyncClient), methods(fairpick.Client))
