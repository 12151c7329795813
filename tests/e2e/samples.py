"""One small table in several forms, and ways to have `fairpick select` read a file."""
import json
import re

from harness import CommandTest

HEADER = ["id", "kind", "x", "y"]
ROWS = [
    ["007", "café", "0.5", "0"],
    ["7", "thé noir", "3.5", "-4.25"],
    ["c", "café", "1234.5", "1"],
]
ELEMENTS = [(id, group, [float(x), float(y)]) for id, group, x, y in ROWS]
NAMED = ("--id", "id", "--group", "kind")
NUMBERED = ("--id", 1, "--group", 2)


def table(rows=(HEADER, *ROWS), delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_vectors(pattern, delimiter=","):
    return table(
        [["id", "kind", "v"], *([*row[:2], pattern.format(*row[2:])] for row in ROWS)], delimiter
    )


def json_lines(record, **options):
    return "".join(json.dumps(record(*element), **options) + "\n" for element in ELEMENTS)


def without_notes(printed):
    """Less the line that names the features."""
    return re.sub("fairpick: note: the features are .*\n", "", printed)


CLEAN = table()
EUROPEAN = table(delimiter=";").replace(".", ",")
JSON_LINES = json_lines(lambda id, group, vector: {"id": id, "kind": group, "v": vector})


class ReadingTest(CommandTest):
    def everything(self, content, *flags, name="f"):
        """All of a file's elements, since k is larger."""
        summary = self.result(
            "select", self.write(name, content), "--k", 9, "--policy", "none", "--vectors", *flags
        )
        return sorted(summary["elements"], key=lambda element: element["id"])

    def read(self, content, *flags, **options):
        return [
            (e["id"], e["group"], e["vector"]) for e in self.everything(content, *flags, **options)
        ]

    def warnings(self, content, *flags):
        return without_notes(self.said(content, *flags))

    def said(self, content, *flags):
        return self.fairpick("select", self.write("f", content), "--k", 1, *flags).stderr

    def assert_refused(self, content, message, *flags):
        with self.subTest(message):
            self.assert_fails(1, message, "select", self.write("f", content), "--k", 2, *flags)
