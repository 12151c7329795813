"""Programs written against a release keep working. test_packages.py builds those in C++."""
import json
import re

from harness import ROOT, CommandTest

RELEASE = ROOT / "tests/fixtures/release-0.1"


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


class ReleaseTest(CommandTest):
    def test_the_proto_breaks_nothing(self):
        buf = ROOT / "node_modules/.bin/buf"
        self.run_program(buf, "breaking", ROOT, "--against", RELEASE / "proto.binpb")

    def test_every_command_flag_choice_and_variable_remains(self):
        for command, released in json.loads((RELEASE / "help.json").read_text()).items():
            today = self.run_program(*command.split(), "--help").stdout.splitlines()
            self.assertTrue(promises(released))
            self.assertEqual(promises(released) - promises(today), set(), command)

    def test_commands_print_what_they_did(self):
        self.start_server()
        for step in json.loads((RELEASE / "commands.json").read_text()):
            printed = self.run_program("sh", "-c", step["command"], code=step["code"]).stdout
            output = json.loads(printed) if "json" in step["command"] else printed.splitlines()
            if " describe " in step["command"] and isinstance(output, list):
                # It lists fields by name, and so may gain some at the end.
                output = [line for line in output if not line.startswith("memory_bytes")]
            self.assertEqual(as_released(output, step["output"]), step["output"], step["command"])

    def test_a_python_program_runs_with_the_released_package_and_with_todays(self):
        for package in (RELEASE / "python-client.zip", ROOT / "client/python"):
            self.start_server()
            self.env["PYTHONPATH"] = str(package)
            done = self.run_program("/usr/bin/python3", "-B", RELEASE / "program.py")
            self.assertEqual(done.stdout.strip(), f"{package}/fairpick/__init__.py")
