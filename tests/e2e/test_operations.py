"""Limits, metrics, logs, settings and the files in deploy/."""
import json
import os
import re
import resource
import socket
import struct

from harness import BIN, ROOT, SERVICE, CommandTest, Server

DEPLOY = ROOT / "deploy"


class LimitsTest(CommandTest):
    def start(self, *flags):
        self.server = self.start_server("--memory", *flags)
        if not os.environ.get("FAIRPICK_SANITIZE"):  # Sanitizers reserve terabytes.
            resource.prlimit(self.server.process.pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    def create(self, name, *flags, **options):
        return self.fairpick("create", name, "--dimension", 1, "--k", 2, *flags, **options)

    def test_each_refusal_names_its_flag(self):
        self.start(
            *(
                "--max-dimension 4 --max-k 4 --max-groups 2 --max-id-bytes 4 --max-streams 1 "
                "--max-payload-bytes 4 --max-effort 9 --max-ladder-depth 250 --max-calls 9 "
                "--max-batch-elements 3 --max-producers 1"
            ).split()
        )
        self.create("s")
        push = ("push", "s", "-", "--id", "id", "--group", "g", "--payload", "p")
        for flag, command, rows in [
            ("dimension", ("create", "t", "--dimension", 5, "--k", 1), ""),
            ("k", ("create", "t", "--dimension", 1, "--k", 5), ""),
            ("ladder-depth", ("create", "t", "--dimension", 1, "--k", 1, "--epsilon", 0.05), ""),
            ("streams", ("create", "t", "--dimension", 1, "--k", 1), ""),
            ("effort", ("summary", "s", "--effort", 10), ""),
            ("groups", push, "a,1,,0\nb,2,,0\nc,3,,0\n"),
            ("id-bytes", push, "abcde,1,,0\n"),
            ("payload-bytes", push, "a,1,abcde,0\n"),
            ("batch-elements", push, "a,1,,0\n" * 4),
        ]:
            with self.subTest(flag):
                self.assert_fails(1, f"(--max-{flag})", *command, stdin="id,g,p,x\n" + rows)
        crowd = {"ids": ["a", "b", "c"], "groups": ["1", "2", "3"], "vectors": [0, 0, 0]}
        self.assertIn(
            "limit of 2 groups",
            self.call(
                "Select", {"columns": crowd, "options": {"fairness": {"k": 1}}}, code=64
            ).stderr,
        )
        self.fairpick(*push, stdin="id,g,p,x\na,1,,0\n")
        self.assert_fails(1, "(--max-producers)", *push, stdin="id,g,p,x\na,1,,0\n")
        self.assertEqual(self.result("summary", "s")["seen"], "1")
        for _ in range(9):
            self.start_program("fairpick", "watch", "s").stdout.readline()
        self.assert_fails(1, "(--max-calls)", "list")

    def test_memory_is_refused_until_some_is_freed(self):
        self.start("--max-memory-bytes", 20_000_000)
        self.create("small")
        self.create("big", "--window", 10**6)
        falling = "s,p,x\n" + "".join(f"{-n},{'p' * 10_000},{n}\n" for n in range(5000))
        self.assert_fails(
            1,
            "(--max-memory-bytes)",
            "push",
            "big",
            "-",
            "--score",
            "s",
            "--payload",
            "p",
            stdin=falling,
        )
        self.fairpick("delete", "big")
        self.fairpick("push", "small", "-", stdin="x\n1\n")

    def test_huge_requests_are_refused_without_being_parsed(self):
        self.start()
        self.create("s")

        def send(method, message):
            frame = self.write("frame", struct.pack(">BI", 0, len(message)) + message)
            return self.run_program(
                "curl",
                "--silent",
                "--include",
                "--http2-prior-knowledge",
                "--data-binary",
                f"@{frame}",
                "--header",
                "content-type: application/grpc",
                "--header",
                "te: trailers",
                f"http://{self.server.address}/{SERVICE}/{method}",
                code=None,
            ).stdout

        # Thirty million empty elements, which would take gigabytes as objects.
        self.assertIn("--max-batch-elements", send("PushBatch", b"\n\1s" + b"\x12\0" * 30_000_000))
        self.assertIn("--max-batch-elements", send("Select", b"\n\0" * 30_000_000))
        self.assertIn("larger than max", send("PushBatch", bytes(70 << 20)))
        self.assertEqual(self.result("describe", "s")["seen"], "0")


class OperationsTest(CommandTest):
    def test_probes_and_metrics(self):
        server = self.start_server()
        self.assertEqual(self.fetch(server, "/healthz"), "alive\n")
        self.assertEqual(self.fetch(server, "/readyz"), "ready\n")
        self.fairpick("create", "secret", "--dimension", 1, "--k", 4)
        self.fairpick("push", "secret", "-", stdin="x\n1\n2\n3\n")
        self.fairpick("summary", "secret")
        self.fairpick("summary", "nope", code=1)
        self.wait_until(lambda: "fairpick_open_calls 0" in self.fetch(server, "/metrics"))
        metrics = self.fetch(server, "/metrics")
        for line in (
            'calls_total{code="NOT_FOUND",method="GetSummary"} 1',
            'call_seconds_count{method="GetSummary"} 2',
            "pushed_elements_total 3",
            "kept_elements 3",
            "shortfall_summaries_total 1",
            "streams 1",
        ):
            self.assertIn(f"\nfairpick_{line}\n", metrics)
        self.assertNotIn("secret", metrics)
        self.run_program(ROOT / "build/tools/promtool", "check", "metrics", stdin=metrics)

        dashboard = json.loads((DEPLOY / "grafana-dashboard.json").read_text())
        queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
        queries.append((DEPLOY / "prometheus-rules.yml").read_text())
        used = set(re.findall(r"fairpick_\w+", " ".join(queries)))
        self.assertGreater(len(used), 10)
        self.assertLessEqual(used, set(re.findall(r"^fairpick_\w+", metrics, re.M)))

    def test_promtool_accepts_the_rules(self):
        checked = self.run_program(
            ROOT / "build/tools/promtool", "check", "rules", DEPLOY / "prometheus-rules.yml"
        )
        self.assertIn("SUCCESS", checked.stdout + checked.stderr)

    def test_settings_come_from_flags_then_a_file_then_the_environment(self):
        config = self.write(
            "server.toml",
            'log-format = "json"\nlog-level = "debug"\n'
            "memory = true\nmax-k = 3\nmax-dimension = 3\n",
        )
        server = Server(
            ["--max-k", "2"],
            self.folder,
            {
                **self.env,
                "FAIRPICK_CONFIG": config,
                "FAIRPICK_MAX_DIMENSION": "9",
                "FAIRPICK_MAX_EFFORT": "7",
            },
        )
        self.addCleanup(server.stop)
        self.env["FAIRPICK_SERVER"] = server.address
        name = 'a "quoted" \\ name'
        self.assert_fails(1, "limit of 2", "create", name, "--dimension", 1, "--k", 3)
        self.assert_fails(1, "limit of 3", "create", name, "--dimension", 4, "--k", 1)
        self.fairpick("create", name, "--dimension", 1, "--k", 1)
        self.assert_fails(1, "limit of 7", "summary", name, "--effort", 8)
        messages = [json.loads(line)["message"] for line in server.stop().splitlines()]
        self.assertIn("creating stream " + json.dumps(name), messages)
        self.assertFalse((self.folder / "fairpick-data").exists())

    def test_a_mistyped_setting_or_a_taken_admin_port_stops_the_start(self):
        server = (BIN / "fairpick-server", "--memory", "--listen", "127.0.0.1:0")
        typo = self.write("server.toml", "max-kk = 3\n")
        self.assertIn("max-kk", self.run_program(*server, "--config", typo, code=2).stderr)
        with socket.create_server(("127.0.0.1", 0)) as taken:
            address = "127.0.0.1:%d" % taken.getsockname()[1]
            self.assertIn(
                "admin port", self.run_program(*server, "--admin-listen", address, code=1).stderr
            )
