"""Calls as JSON over HTTP. test_access.py has tokens and TLS."""
import base64
import gzip
import json
import socket
import urllib.parse

from harness import HTTP, ROOT, SERVICE, CommandTest

SHOP = {"name": "s", "config": {"dimension": 1, "fairness": {"k": 2}, "keep": "KEEP_ALL"}}


class HttpTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server(
            "--memory", *HTTP, "--max-message-bytes", 100_000, "--max-k", 50
        )
        self.assertEqual(self.post(self.server, "CreateStream", SHOP)[0], 200)
        columns = {"ids": list(map(str, range(100))), "vectors": list(range(100))}
        pushed = self.post(self.server, "PushBatch", {"stream": "s", "columns": columns})
        self.assertEqual(pushed, (200, {"seen": "100", "duplicate": False, "late": "0"}))

    def assert_refused(self, status, code, message, *request, **options):
        got, answer = self.post(self.server, *request, **options)
        self.assertEqual((got, answer["code"]), (status, code))
        self.assertIn(message, answer["message"])

    def test_it_is_off_by_default(self):
        self.assertIsNone(self.start_server().url)

    def test_an_independent_connect_client_gets_what_grpc_gives(self):
        request = {"stream": "s", "options": {"query": [30]}, "return_kept": True, "max_kept": 4}
        answer = self.run_program(
            *(
                ROOT / "node_modules/.bin/buf",
                "curl",
                "--schema",
                ROOT,
                "--data",
                json.dumps(request),
            ),
            f"{self.server.url}{SERVICE}/GetSummary",
        ).stdout
        self.assertEqual(answer, self.call("GetSummary", request).stdout)
        in_json = self.post(self.server, "GetSummary", request)[1]
        self.assertEqual(in_json["kept"]["ids"], ["0", "25", "50", "75"])
        self.assertEqual(in_json["summary"]["elements"][0]["id"], "30")

    def test_errors_have_their_status_code_and_cause(self):
        self.assert_refused(404, "not_found", '"t"', "GetStream", {"name": "t"})
        self.assert_refused(400, "invalid_argument", "nmae", "GetStream", {"nmae": "s"})
        self.assert_refused(400, "invalid_argument", "GetStreamRequest", "GetStream", '{"name"')
        self.assert_refused(
            400,
            "invalid_argument",
            "JSON",
            "PushBatch",
            '{"elements":[{"attributes":{"a":' + "[" * 50_000,
        )
        self.assert_refused(501, "unimplemented", "no method", "Nothing", {})
        self.assert_refused(501, "unimplemented", "needs gRPC", "WatchSummary", {"stream": "s"})
        too_many = {"stream": "s", "options": {"fairness": {"k": 51}}}
        self.assert_refused(429, "resource_exhausted", "--max-k", "GetSummary", too_many)
        endless = {"stream": "s", "options": {"fairness": {"k": 40}, "effort": 10_000_000}}
        timeout = ("--header", "Connect-Timeout-Ms: 20")
        self.assertEqual(self.post(self.server, "GetSummary", endless, *timeout)[0], 504)

    def test_a_body_is_limited_however_it_is_sent(self):
        large = " " * 150_000 + "{}"
        for flags in ((), ("--header", "Transfer-Encoding: chunked")):
            self.assert_refused(
                429, "resource_exhausted", "--max-message-bytes", "ListStreams", large, *flags
            )
        head = f"POST /{SERVICE}/ListStreams HTTP/1.1\r\nContent-Type: application/json\r\n"
        for body, status in ((b"{}", b"200"), (large.encode(), b"429")):
            self.assertIn(
                status, self.exchange(head + "Content-Encoding: gzip\r\n", gzip.compress(body))[:12]
            )

    def test_attributes_times_and_durations_are_read_as_they_are_printed(self):
        window = {"duration": "3600s", "clock": "CLOCK_ELEMENT"}
        config = {**SHOP["config"], "window": window}
        self.assertEqual(
            self.post(self.server, "CreateStream", {"name": "t", "config": config})[0], 200
        )
        element = {"id": "a", "vector": [1], "time": "2024-05-17T21:30:00Z"}
        element["attributes"] = {"brand": "acme", "tags": ["x", "y"], "n": 2**53 + 2}
        self.post(self.server, "PushBatch", {"stream": "t", "elements": [element]})
        asked = {"stream": "t", "options": {"return_vectors": True, "max_staleness": "0.5s"}}
        [served] = self.post(self.server, "GetSummary", asked)[1]["summary"]["elements"]
        self.assertEqual({key: served[key] for key in element}, element)

    def test_no_number_is_changed_silently(self):
        odd = 2**53 + 1
        for message, batch in [
            ("elements[0].vector[1] is null", {"elements": [{"id": "a", "vector": [1, None]}]}),
            ("columns.vectors[0] is a list", {"columns": {"ids": ["a", "b"], "vectors": [[1, 2]]}}),
            (f"n.numbers[0] is {odd}", {"columns": {"attributes": {"n": {"numbers": [odd]}}}}),
            (f'scores[0] is "-{odd}"', {"columns": {"scores": [f"-{odd}"]}}),
            (f"attributes.n[1] is {odd}", {"elements": [{"attributes": {"n": [1, odd]}}]}),
            ('"NaN" is no value', {"columns": {"attributes": {"n": {"numbers": [None]}}}}),
            ("timeMicros is given twice", {"columns": {"time_micros": [1], "timeMicros": [2]}}),
            ("producer.sequence is", f'{{"producer": {{"sequence": {odd}.0}}}}'),
        ]:
            self.assert_refused(400, "invalid_argument", message, "PushBatch", batch)
        # JavaScript writes a large double with its shortest digits, and then zeros.
        element = {"id": "a", "vector": [0], "score": 1715981400123456800}
        self.assertEqual(
            self.post(self.server, "PushBatch", {"stream": "s", "elements": [element]})[0], 200
        )

    def test_json_as_people_save_and_type_it(self):
        for text in ('\ufeff{"name": "s"}\r\n', "{name: 's',}"):
            self.assertEqual(self.post(self.server, "GetStream", text)[0], 200, text)

    def test_json_that_is_slow_to_parse_is_refused_unparsed(self):
        self.server = self.start_server("--memory", *HTTP)
        deep = '{"elements":[{"attributes":{"a":' + "[" * 20_000 + "]" * 20_000 + "}}]}"
        self.assert_refused(400, "invalid_argument", "32 deep", "PushBatch", deep)
        # The parser would stop at the unknown field.
        crowd = '{"unknown":1,"elements":[' + "{}," * 2_000_000 + "{}]}"
        self.assert_refused(429, "resource_exhausted", "too many items", "PushBatch", crowd)

    def get(self, method, *flags, **query):
        url = f"{self.server.url}{SERVICE}/{method}?{urllib.parse.urlencode(query)}"
        curl = ("curl", "--silent", "--noproxy", "*", "--write-out", "\n%{http_code}")
        answer, status = self.run_program(*curl, *flags, url).stdout.rsplit("\n", 1)
        return int(status), json.loads(answer)

    def test_a_read_may_be_a_get(self):
        asked = {"stream": "s", "options": {"query": [30], "exclude": ["a b&c"]}}
        message = json.dumps(asked)
        packed = base64.urlsafe_b64encode(gzip.compress(message.encode())).rstrip(b"=")
        expected = self.post(self.server, "GetSummary", asked)
        self.assertEqual(self.get("GetSummary", encoding="json", message=message), expected)
        self.assertEqual(
            self.get(
                "GetSummary",
                encoding="json",
                message=packed,
                base64=1,
                compression="gzip",
                connect="v1",
            ),
            expected,
        )
        self.assertEqual(self.get("GetSummary", message=message)[0], 415)
        self.assertEqual(self.get("DeleteStream", encoding="json", message='{"name":"s"}')[0], 405)
        elsewhere = ("--header", "Sec-Fetch-Site: cross-site")
        self.assertEqual(self.get("ListStreams", *elsewhere, encoding="json")[0], 403)

    def test_headers_that_it_does_not_serve(self):
        call = ("GetStream", {"name": "s"})
        plain = self.post(self.server, *call)
        for header in ("Range: bytes=0-9", "Accept-Encoding: br, gzip"):
            self.assertEqual(self.post(self.server, *call, "--header", header), plain)
        self.assert_refused(501, "unimplemented", "gzip", *call, "-H", "Content-Encoding: lz4")
        self.assert_refused(
            400, "invalid_argument", "compressed", *call, "-H", "Content-Encoding: br"
        )
        self.assert_refused(
            400, "invalid_argument", "must be 1", *call, "-H", "Connect-Protocol-Version: 2"
        )

    def exchange(self, head, body):
        url = urllib.parse.urlsplit(self.server.url)
        with socket.create_connection((url.hostname, url.port), timeout=60) as connection:
            head += f"Host: {url.netloc}\r\nContent-Length: {len(body)}\r\n\r\n"
            connection.sendall(head.encode() + body)
            return connection.recv(1 << 16)

    def test_another_site_cannot_call_it(self):
        delete = ("DeleteStream", {"name": "s"})
        port = urllib.parse.urlsplit(self.server.url).port
        for headers in (
            ["Origin: http://other.example"],
            ["Origin: null"],
            [f"Origin: http://127.0.0.1:{port + 1}"],
            [f"Host: other.example:{port}"],
            [f"Host: other.example:{port}", f"Origin: http://other.example:{port}"],
        ):
            flags = [word for header in headers for word in ("--header", header)]
            self.assert_refused(403, "permission_denied", "", *delete, *flags)
        for type in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data"):
            self.assert_refused(415, "invalid_argument", "application/json", *delete, type=type)
        preflight = self.exchange(f"OPTIONS /{SERVICE}/DeleteStream HTTP/1.1\r\n", b"")
        self.assertIn(b" 405 ", preflight)
        self.assertNotIn(b"access-control", preflight.lower())
        hidden = (
            f"POST /{SERVICE}/DeleteStream HTTP/1.1\r\nHost: localhost\r\n"
            'Content-Type: application/json\r\nContent-Length: 12\r\n\r\n{"name":"s"}'
        )
        self.assertIn(b" 404 ", self.exchange("POST / HTTP/1.1\r\n", hidden.encode()))

        own = ("--header", f"Origin: {self.server.url.rstrip('/')}")
        self.assertEqual(self.post(self.server, *delete, *own), (200, {}))
