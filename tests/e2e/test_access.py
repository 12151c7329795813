"""Tokens, TLS and the address to listen on."""
import json
import signal

from harness import BIN, HTTP, SERVICE, CommandTest

WRITER, READER, NEIGHBOUR = "writer-" + "w" * 16, "reader-" + "r" * 16, "neighbour-" + "n" * 16
TOKENS = f"# Shop\n{WRITER} write shop/\n{READER} read shop/\r\n\n{NEIGHBOUR} write blog/\n"
CONFIG = {"dimension": 1, "fairness": {"k": 1}}
UNAUTHENTICATED, DENIED = "unauthenticated", "permission_denied"

# What each RPC needs, a request, and how it ends for a caller who may make it.
RPCS = {
    "CreateStream": ("write", {"name": "shop/new", "config": CONFIG}, "ok"),
    "GetStream": ("read", {"name": "shop/s"}, "ok"),
    "UpdateStream": ("write", {"name": "shop/s"}, "ok"),
    "ListStreams": ("read", {"prefix": "shop/"}, "ok"),
    "DeleteStream": ("write", {"name": "shop/gone"}, "not_found"),
    "Push": ("write", {"stream": "shop/s"}, "ok"),
    "PushBatch": ("write", {"stream": "shop/s"}, "ok"),
    "RemoveElements": ("write", {"stream": "shop/s"}, "ok"),
    "SetAlias": ("write", {"alias": "shop/a", "stream": "shop/gone"}, "not_found"),
    "GetElements": ("read", {"stream": "shop/gone"}, "not_found"),
    "ListElements": ("read", {"stream": "shop/gone"}, "not_found"),
    "UpdateElements": ("write", {"stream": "shop/gone"}, "not_found"),
    "RecordImpressions": ("write", {"stream": "shop/gone"}, "not_found"),
    "UpdateUser": ("write", {"stream": "shop/gone"}, "not_found"),
    "GetExposure": ("read", {"stream": "shop/gone"}, "not_found"),
    "GetSummaries": ("read", {"stream": "shop/s", "rows": [{}]}, "ok"),
    "GetSummary": ("read", {"stream": "shop/s"}, "ok"),
    "WatchSummary": ("read", {"stream": "shop/gone"}, "not_found"),
    "ExportStream": ("read", {"name": "shop/s"}, "ok"),
    "ImportStream": ("write", {"name": "shop/new"}, "invalid_argument"),
    "Select": ("any", {"options": {"fairness": {"k": 1}}}, "ok"),
}
STREAMING = ("Push", "WatchSummary", "ExportStream", "ImportStream")


class TokenTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("tokens", TOKENS)
        self.server = self.start_server(
            "--memory", "--token-file", self.folder / "tokens", "--log-level", "debug", *HTTP
        )
        for name, token in (("shop/s", WRITER), ("blog/s", NEIGHBOUR)):
            self.fairpick("create", name, "--dimension", 1, "--k", 1, "--token", token)

    def outcome(self, method, request, token):
        header = ["--header", f"authorization: Bearer {token}"] if token else []
        done = self.call(method, request, flags=header, code=None)
        return json.loads(done.stderr)["code"] if done.returncode else "ok"

    def outcome_over_http(self, method, request, token):
        header = ["--header", f"authorization: Bearer {token}"] if token else []
        status, answer = self.post(self.server, method, request, *header)
        return "ok" if status == 200 else answer["code"]

    def test_every_rpc_against_every_kind_of_token(self):
        listed = self.buf_curl("--list-methods", "http://" + self.server.address).stdout.split()
        self.assertEqual(
            {name.split("/")[1] for name in listed if name.startswith(SERVICE)}, set(RPCS)
        )
        for method, (needs, request, allowed) in RPCS.items():
            for token, expected in [
                (None, UNAUTHENTICATED),
                (WRITER[:-1] + "x", UNAUTHENTICATED),
                (READER, DENIED if needs == "write" else allowed),
                (NEIGHBOUR, allowed if needs == "any" else DENIED),
                (WRITER, allowed),
            ]:
                with self.subTest(method=method, token=token):
                    self.assertEqual(self.outcome(method, request, token), expected)
                    outcome = self.outcome_over_http(method, request, token)
                    if method in STREAMING:
                        self.assertIn(outcome, (expected, "unimplemented"))
                        self.assertNotEqual(outcome, "ok")
                    else:
                        self.assertEqual(outcome, expected)
        self.assertNotRegex(self.server.stop(), "w{8}|r{8}|n{8}")

    def test_listing_shows_only_ones_own_and_health_is_open(self):
        listed = self.result("list", "--token", READER)["streams"]
        self.assertEqual([stream["name"] for stream in listed], ["shop/s"])
        self.fairpick("health")

    def test_a_joint_summary_needs_all_of_its_streams(self):
        self.assert_fails(1, "covers only", "summary", "shop/s", "blog/s", "--token", READER)

    def test_sighup_reloads_and_a_bad_file_changes_nothing(self):
        def reload(text, logged):
            self.write("tokens", text)
            self.server.process.send_signal(signal.SIGHUP)
            self.server.wait_for_log(logged)

        watch = self.start_program(
            "fairpick", "watch", "shop/s", "--interval", "10ms", "--token", READER
        )
        watch.stdout.readline()
        reload(f"{WRITER} everything", "kept the earlier tokens")
        self.fairpick("summary", "shop/s", "--token", READER)
        reload(f"{WRITER} write", "reloaded the tokens")
        self.assert_fails(1, "token is not valid", "summary", "shop/s", "--token", READER)
        self.fairpick("summary", "blog/s", "--token", WRITER)
        self.fairpick("remove", "shop/s", "x", "--token", WRITER)
        self.assertEqual(watch.wait(timeout=60), 1)


class TransportTest(CommandTest):
    def test_tls_and_mutual_tls(self):
        server, client, stranger = map(self.certificate, ("server", "client", "stranger"))
        trust = ("--tls-ca", "server.pem")

        def over_https(*flags):
            return self.post(running, "ListStreams", {}, *flags)[0]

        running = self.start_server("--memory", *server, *HTTP)
        self.assertEqual((over_https("--cacert", "server.pem"), over_https()), (200, 0))
        self.fairpick("list", *trust)
        self.fairpick("list", code=1)
        self.fairpick("list", "--tls-ca", "stranger.pem", code=1)

        running = self.start_server(
            "--memory", *server, "--tls-client-ca", self.folder / "client.pem", *HTTP
        )
        for name, status in (("client", 200), ("stranger", 0), (None, 0)):
            own = ("--cert", f"{name}.pem", "--key", f"{name}.key") if name else ()
            self.assertEqual(over_https("--cacert", "server.pem", *own), status)
        self.fairpick("list", *trust, *client)
        self.fairpick("list", *trust, code=1)
        self.fairpick("list", *trust, *stranger, code=1)

    def test_refuses_to_start_unprotected(self):
        def refusal(code, *flags):
            return self.run_program(
                BIN / "fairpick-server", "--memory", "--admin-listen", "off", *flags, code=code
            ).stderr

        self.assertIn("--allow-unauthenticated", refusal(2, "--listen", "0.0.0.0:0"))
        self.assertIn("--http-listen: beyond loopback", refusal(2, "--http-listen", "0.0.0.0:0"))
        self.assertIn(
            "is empty",
            refusal(1, *self.certificate("server"), "--tls-client-ca", self.write("empty", "")),
        )
        self.assertIn(
            "line 1: a token needs", refusal(1, "--token-file", self.write("tokens", "short read"))
        )
