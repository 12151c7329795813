"""How the server and the clients take their settings."""
import json
import re
import signal
import socket

from harness import BIN, ROOT, CommandTest, Server

SERVER = (BIN / "fairpick-server", "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")


class SettingsTest(CommandTest):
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

    def test_a_hash_in_a_value_begins_no_comment(self):
        for line, folder in [
            ('data-dir = "a#b"  # quoted', "a#b"),
            ("data-dir = c#d # bare", "c#d"),
            ("data-dir='e, f'", "e, f"),
        ]:
            self.start_server("--config", self.write("server.toml", line)).stop()
            self.assertTrue((self.folder / folder / "CURRENT").exists(), line)
        unclosed = self.write("server.toml", '# first\nnats = "nats://me:secret@host')
        refusal = self.run_program(*SERVER, "--config", unclosed, code=2).stderr
        self.assertIn("line 2", refusal)
        self.assertNotIn("secret", refusal)

    def test_an_empty_variable_does_not_turn_a_node_to_its_own_disk(self):
        self.env["FAIRPICK_NATS"] = ""
        self.assertIn("FAIRPICK_NATS", self.run_program(*SERVER, code=2).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_the_images_health_check_works_under_tls(self):
        check = re.search(r"HEALTHCHECK .*CMD (.*)", (ROOT / "Dockerfile").read_text())[1]
        server = self.start_server("--memory", *self.certificate("server"))
        self.env["FAIRPICK_LISTEN"] = server.address.replace("127.0.0.1", "0.0.0.0")
        for admin in (server.admin, "off"):
            self.env["FAIRPICK_ADMIN_LISTEN"] = admin
            self.run_program(*json.loads(check))
        server.stop()
        self.run_program(*json.loads(check), code=1)

    def test_the_unit_leaves_the_directory_to_the_settings_and_passes_on_keys(self):
        unit = (ROOT / "deploy/fairpick.service").read_text()
        self.assertIn("\nExecStart=fairpick-server\n", unit)
        # systemd copies each file of the folder, under the credential's name and its own.
        name, folder = re.search(r"LoadCredential=(\w+):(.*)", unit).groups()
        self.certificate(f"{name}_test")
        self.env["CREDENTIALS_DIRECTORY"] = str(self.folder)
        self.start_server(
            "--memory", "--tls-cert", f"{folder}/test.pem", "--tls-key", f"{folder}/test.key"
        )
        self.fairpick("list", "--tls-ca", f"{name}_test.pem")

    def test_a_reload_of_systemds_copy_of_the_tokens_says_to_restart(self):
        self.assertIn("restart the service", (ROOT / "deploy/fairpick.service").read_text())
        self.write("fairpick_tokens", "0123456789abcdef write\n")
        self.env["CREDENTIALS_DIRECTORY"] = str(self.folder)
        server = self.start_server("--memory", "--token-file", "/etc/fairpick/tokens")
        server.process.send_signal(signal.SIGHUP)
        self.assertIn("only a restart changes them", server.wait_for_log(".*tokens.*")[0])

    def test_calls_to_this_machine_skip_a_proxy(self):
        self.start_server()
        silent = self.enterContext(socket.socket())
        silent.bind(("127.0.0.1", 0))
        self.env = {key: value for key, value in self.env.items() if "proxy" not in key.lower()}
        self.env["http_proxy"] = "http://127.0.0.1:%d" % silent.getsockname()[1]
        self.env["PYTHONPATH"] = str(ROOT / "client/python")
        self.fairpick("list")
        self.run_program(
            "/usr/bin/python3", "-Bc", "import fairpick; fairpick.Client().list_streams()"
        )
