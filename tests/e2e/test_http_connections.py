"""The HTTP ports under clients that are slow, greedy or merely keep their connections."""
import contextlib
import http.client
import json
import ssl
import time
import urllib.parse

import numpy as np

from bad_clients import SLOW_STARTS, BadClients, connect
from harness import HTTP, SERVICE, CommandTest, fairpick, measures_memory

TOKEN = "0123456789%41bcdef"


def head(method, *headers):
    lines = (f"POST /{SERVICE}/{method} HTTP/1.1", "Host: localhost", *headers)
    return "\r\n".join((*lines, "Content-Type: application/json", "", "")).encode()


def read_to_the_end(link):
    with contextlib.suppress(ConnectionResetError):
        return b"".join(iter(lambda: link.recv(1 << 16), b""))
    return b""


class ConnectionsTest(CommandTest):
    def start(self, *flags):
        self.server = self.start_server("--memory", *HTTP, *flags)

    def assert_both_ports_answer(self):
        self.assertEqual(self.fetch(self.server, "/healthz"), "alive\n")
        self.assertEqual(self.post(self.server, "ListStreams", {})[0], 200)

    def test_one_connection_carries_many_requests_and_errors(self):
        self.start()
        link = http.client.HTTPConnection(urllib.parse.urlsplit(self.server.url).netloc, timeout=60)
        self.addCleanup(link.close)
        ends = set()
        for method, status in [("ListStreams", 200), ("GetStream", 400)] * 20:
            link.request("POST", f"/{SERVICE}/{method}", "{}", {"Content-Type": "application/json"})
            ends.add(link.sock.getsockname())
            response = link.getresponse()
            self.assertEqual((response.status, bool(json.load(response))), (status, True))
        self.assertEqual(len(ends), 1)

        with connect(self.server.url) as eager:
            request = head("ListStreams", "Content-Length: 2") + b"{}"
            eager.sendall(request * 3 + head("ListStreams", "Connection: close"))
            self.assertEqual(read_to_the_end(eager).count(b"HTTP/1.1 200 OK"), 4)

    def test_a_session_under_mutual_tls_can_be_resumed(self):
        self.certificate("client")
        self.start(*self.certificate("server"), "--tls-client-ca", "client.pem")
        for version in (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3):
            context = ssl.create_default_context(cafile=self.folder / "server.pem")
            context.load_cert_chain(self.folder / "client.pem", self.folder / "client.key")
            context.maximum_version, session = version, None
            for turn in range(3):
                with context.wrap_socket(
                    connect(self.server.url), server_hostname="127.0.0.1", session=session
                ) as link:
                    link.sendall(head("ListStreams", "Connection: close"))
                    self.assertIn(b" 200 ", read_to_the_end(link))
                    self.assertEqual(link.session_reused, turn > 0)
                    session = link.session

    def test_the_token_is_taken_as_it_is_and_before_the_body(self):
        self.start("--token-file", self.write("tokens", f"{TOKEN} write"))
        bearer = f"Authorization: Bearer {TOKEN}"
        self.assertEqual(self.post(self.server, "ListStreams", {}, "-H", bearer)[0], 200)
        promise = ("Content-Length: 1000000", "Expect: 100-continue")
        for headers, answer in ((promise, b"401"), ((*promise, bearer), b"100")):
            with connect(self.server.url) as link:
                link.sendall(head("PushBatch", *headers))
                self.assertEqual(link.recv(12), b"HTTP/1.1 " + answer)

    def test_a_thousand_slow_connections_disturb_nobody(self):
        for flags in ((), ("--max-connections", 50)):
            self.start(*flags, "--drain-seconds", 600, "--stall-seconds", 600)
            slow = BadClients(self, self.server)
            for _ in range(2):
                slow.dribble(1_000)
                self.assert_both_ports_answer()
            self.assertIn("stopped", self.server.stop())
            slow.close()

    @measures_memory
    def test_a_connection_takes_no_memory_for_bytes_that_it_has_not_sent(self):
        self.env["MALLOC_PERTURB_"] = "1"  # So that all that is allocated is resident.
        for start in (*SLOW_STARTS, b"not HTTP\r\n\r\n"):
            with self.subTest(start=start), contextlib.ExitStack() as links:
                self.start("--stall-seconds", 600)
                self.assert_both_ports_answer()
                before = self.server.resident_bytes()
                for _ in range(800):
                    links.enter_context(connect(self.server.url)).sendall(start)
                self.assert_both_ports_answer()
                self.assertLess(self.server.resident_bytes() - before, 800 * 20_000)

    def test_a_request_has_a_deadline_however_it_trickles(self):
        self.start("--stall-seconds", 0.3)
        for start in SLOW_STARTS:
            with connect(self.server.url) as link, self.assertRaises(OSError):
                link.sendall(start)
                for _ in range(1_200):
                    link.sendall(b" ")
                    time.sleep(0.05)
        with connect(self.server.admin) as idle:
            self.assertEqual(read_to_the_end(idle), b"")
        self.wait_until(lambda: self.metric(self.server, "open_calls") == 0)

    @measures_memory
    def test_endless_headers_and_bodies_take_no_memory(self):
        self.start()
        before = self.server.peak_bytes()
        chunked = b"POST /metrics HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nfffffff\r\n"
        for address, start, status in (
            (self.server.url, SLOW_STARTS[0], b"431"),
            (self.server.admin, SLOW_STARTS[0], b"431"),
            (self.server.admin, chunked, b"404"),
            (self.server.url, head("ListStreams", "Transfer-Encoding: chunked") + b"1;", b"431"),
            (self.server.url, head("ListStreams", "Transfer-Encoding: other"), b"400"),
            (self.server.url, head("ListStreams", "Content-Length: 300000000"), b"429"),
        ):
            with connect(address) as link:
                link.sendall(start)
                for _ in range(100):
                    link.sendall(b"a" * 1_000_000)
                self.assertEqual(link.recv(12), b"HTTP/1.1 " + status)
        self.assertLess(self.server.peak_bytes() - before, 20_000_000)
        self.assert_both_ports_answer()

    def test_work_stops_when_its_caller_hangs_up(self):
        self.start()
        client = self.enterContext(fairpick.Client(self.server.address))
        client.create_stream("s", dimension=8, k=500, keep="all")
        client.push("s", range(2_000), np.random.default_rng(1).normal(size=(2_000, 8)))
        body = b'{"stream": "s", "options": {"effort": 10000000}}'
        with connect(self.server.url) as link:
            link.sendall(head("GetSummary", f"Content-Length: {len(body)}") + body)
            self.wait_until(lambda: self.reserved(self.server, "solves") > 0)
        cancelled = 'calls_total{code="CANCELLED",method="GetSummary"}'
        self.wait_until(lambda: self.metric(self.server, cancelled) == 1)
