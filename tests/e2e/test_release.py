"""Programs written against a release keep working. test_packages.py builds those in C++."""
import json
import re
import shutil

from cluster import NodesTest
from harness import HTTP, ROOT, fairpick
from releases import RELEASES, answer_to, contents_of, output_of

ADDED_ROWS = ("memory_bytes",)  # `describe` lists fields by name, and so may gain some at the end.


def promises(help_text):
    """Each command, and each flag alone, with each of its choices and with its variable."""
    found = set()
    for line in help_text:
        if flag := re.match(r"  (?:-h,)?(--[\w-]+)( \S+)?", line):
            value = flag[2] or ""
            choices = re.search(r"\{(.*)\}|^ ([a-z]\w*\|\S+)", value)
            details = re.split("[,|]", choices[1] or choices[2]) if choices else []
            details += re.findall(r"Env:(\w+)", line)
            details += ["takes a value"] if value[1:2].isalpha() else []
            found |= {(flag[1], detail) for detail in ["exists", *details]}
        elif command := re.match(r"  ([a-z]+)  ", line):
            found.add((command[1], "exists"))
    return found


def as_released(new, old):
    """`new` without the keys that `old` lacks, since fields may be added."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_released(new[key], old[key]) for key in new.keys() & old.keys()}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(as_released, new, old))
    return new


def without_sizes(output):
    """How much memory a stream takes is no promise."""
    if isinstance(output, dict):
        return {
            key: "some" if key in ("memory_bytes", "memoryBytes") else without_sizes(value)
            for key, value in output.items()
        }
    if isinstance(output, list):
        return [line for line in output if not str(line).startswith(ADDED_ROWS)]
    return output


def recorded(name):
    """Each release that has this file, with what the file holds."""
    found = [release for release in RELEASES if (release / name).exists()]
    assert found, name
    return [(release, json.loads((release / name).read_text())) for release in found]


class ReleaseTest(NodesTest):
    def assert_as_released(self, today, released, step):
        today, released = without_sizes(today), without_sizes(released)
        self.assertEqual(as_released(today, released), released, step)

    def test_the_proto_breaks_nothing(self):
        buf = ROOT / "node_modules/.bin/buf"
        for release in RELEASES:
            self.run_program(buf, "breaking", ROOT, "--against", release / "proto.binpb")

    def test_every_command_flag_choice_and_variable_remains(self):
        for _, helps in recorded("help.json"):
            for command, released in helps.items():
                today = self.run_program(*command.split(), "--help").stdout.splitlines()
                self.assertTrue(promises(released))
                self.assertEqual(promises(released) - promises(today), set(), command)

    def test_commands_print_what_they_did(self):
        for _, steps in recorded("commands.json"):
            self.start_server()
            for step in steps:
                output = output_of(self, step["command"], step["code"])[1]
                self.assert_as_released(output, step["output"], step["command"])

    def test_http_routes_answer_as_they_did(self):
        for _, steps in recorded("http.json"):
            server = self.start_server("--memory", *HTTP)
            for step in steps:
                answer = answer_to(server, step["request"])
                self.assert_as_released(answer, step["answer"], step["request"])

    def test_a_python_program_runs_with_the_released_package_and_with_todays(self):
        for release in RELEASES:
            for package in (release / "python-client.zip", ROOT / "client/python"):
                self.start_server()
                self.env["PYTHONPATH"] = str(package)
                done = self.run_program("/usr/bin/python3", "-B", release / "program.py")
                self.assertEqual(done.stdout.strip(), f"{package}/fairpick/__init__.py")

    def test_what_it_stored_opens_whole_and_takes_pushes(self):
        for release, streams in recorded("stored/contents.json"):
            shutil.copytree(release / "stored/data", self.folder / release.name)
            server = self.start_server("--data-dir", release.name)
            client = self.enterContext(fairpick.Client(server.address))
            self.start_nats()
            self.restore_file(release / "stored/jetstream.json")
            node = self.node()
            for name, contents in streams.items():
                exported = (release / f"stored/{name}.export").read_bytes()
                client.import_stream(f"imported {name}", exported)
                for reader, stream in ((client, name), (client, f"imported {name}"), (node, name)):
                    self.assert_as_released(contents_of(reader, stream), contents, stream)
                    seen = reader.push(stream, ["new"], [[1, 1]], times=[1_700_002_510])
                    self.assertEqual(seen, contents["seen"] + 1)
