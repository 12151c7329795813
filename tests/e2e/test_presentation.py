"""What a person sees of the fairpick command: help, tables, CSV, pictures and progress."""
import csv
import io
import os
import pty
import re
import subprocess
from xml.etree import ElementTree

import numpy as np

from harness import CommandTest

SHOP = "sku,seller,x,y\na,big,0,0\nb,big,1,0\nc,small,2,1\nd,small,9,4\n"
COLUMNS = ("--id", "sku", "--group", "seller")
SVG = "{http://www.w3.org/2000/svg}"


class HelpTest(CommandTest):
    def test_every_example_in_the_help_runs(self):
        self.start_server()
        self.write("shop.csv", SHOP)
        np.save(self.folder / "vectors.npy", np.eye(4))
        commands = re.findall(r"^  ([a-z]+)  ", self.fairpick("--help").stdout, re.M)
        self.assertEqual(len(commands), 23)
        for command in commands:
            examples = self.fairpick(command, "--help").stdout.split("Examples:\n")[1].strip()
            for example in examples.splitlines():
                with self.subTest(example):
                    if command == "watch":
                        first = self.start_program(*example.split()).stdout.readline()
                        self.assertRegex(first, "^id +group|seen")
                    else:
                        self.run_program("bash", "-ec", example)

    def test_typos_get_a_suggestion(self):
        self.assert_fails(2, '"sumary" is not a command; did you mean "summary"?', "sumary", "s")
        self.assert_fails(
            2, 'select has no flag "--gruop"; did you mean "--group"?', "select", "-", "--gruop=g"
        )
        self.assert_fails(2, "NAME is required", "describe")
        self.assert_fails(2, "Subcommands:")
        self.assertRegex(self.fairpick("--version").stdout, r"^\d+\.\d+\.\d+\n$")

    def test_bash_completes_commands_flags_and_choices(self):
        for words, offers in [
            ("s", "select summary screen shown"),
            ("push s --sk", "--skip-rows --skip-bad-rows"),
            ("create s --metric m", "manhattan"),
            ("select sh", ""),
        ]:
            script = (
                f"source <(fairpick completion bash); COMP_WORDS=(fairpick {words}); "
                f'COMP_CWORD={len(words.split())}; _fairpick; echo -n "${{COMPREPLY[*]}}"'
            )
            self.assertEqual(self.run_program("bash", "-c", script).stdout, offers)


class OutputTest(CommandTest):
    def rows(self, content, *flags):
        printed = self.fairpick(
            "select", "-", *COLUMNS, "--k", 2, "--output", "csv", *flags, stdin=content
        ).stdout
        header, *rows = csv.reader(io.StringIO(printed))
        return [header, *sorted(rows)]

    def on_a_terminal(self, *arguments):
        screen, terminal = pty.openpty()
        with subprocess.Popen(
            ["fairpick", *arguments],
            stdout=terminal,
            stderr=terminal,
            cwd=self.folder,
            env=self.env,
        ) as program:
            self.assertEqual(program.wait(timeout=60), 0)
        os.write(terminal, b"<end>")
        shown = b""
        while not shown.endswith(b"<end>"):
            shown += os.read(screen, 1 << 16)
        os.close(terminal)
        os.close(screen)
        return shown.decode()

    def test_csv_gives_the_original_columns_of_the_newest_row(self):
        content = (
            "Title\nsku;seller;x;note\n007;big;-0,50;old\nb;big;1;\n"
            'd;small;9,0;"two\nlines"\n007;big;-1,50;new\n'
        )
        self.assertEqual(
            self.rows(content, "--standardize"),
            [
                ["sku", "seller", "x", "note"],
                ["007", "big", "-1,50", "new"],
                ["d", "small", "9,0", "two\nlines"],
            ],
        )

    def test_no_cell_becomes_a_formula(self):
        content = 'sku,seller,x,=h\n+a,@b,-1,-2+3\n-inf," =c",+2e0,"\t=d"\n'
        self.assertEqual(
            self.rows(content),
            [
                ["sku", "seller", "x", "'=h"],
                ["'+a", "'@b", "-1", "'-2+3"],
                ["'-inf", "' =c", "+2e0", "'\t=d"],
            ],
        )

    def test_tables_line_up_in_any_script(self):
        printed = self.fairpick(
            "select", "-", *COLUMNS, "--k", 2, stdin="sku,seller,x\n日本,a,0\ne\u0301,b,1\n"
        ).stdout
        self.assertEqual(
            sorted(printed.splitlines()[:3]), ["e\u0301     b", "id    group", "日本  a"]
        )

    def test_a_terminal_gets_a_progress_bar_and_no_control_characters(self):
        self.write("f", "sku,seller,x\n\x1b]0;a\x07,\u202eb\x9b,0\n")
        for output in ("table", "csv", "json"):
            bar, result = self.on_a_terminal(
                "select", "f", *COLUMNS, "--k", "1", "--output", output
            ).split("\r\x1b[K")
            self.assertRegex(bar, r"\[#+\] 100%  1 row")
            self.assertNotRegex(result, "[\x1b\x07\x9b\u202e]")
        self.assertEqual(self.fairpick("select", "f", "--k", 1, "--features", "x").stderr, "")


class PlotTest(CommandTest):
    def plot(self, *arguments, **options):
        summary = self.result(*arguments, "--plot", "p.svg", **options)
        self.picture = ElementTree.parse(self.folder / "p.svg").getroot()
        self.texts = [text.text for text in self.picture.iter(SVG + "text")]
        return summary

    def circles(self, layer):
        return self.picture.findall(f"{SVG}g[@id='{layer}']/{SVG}circle")

    def places(self, layer):
        return np.array([[float(c.get("cx")), float(c.get("cy"))] for c in self.circles(layer)])

    def test_projects_onto_the_principal_components(self):
        random = np.random.default_rng(1)
        rotation = np.linalg.qr(random.normal(size=(5, 5)))[0]
        points = random.normal(size=(300, 5)) * [9, 4, 2, 1, 1] @ rotation + 100
        np.save(self.folder / "v.npy", points)
        summary = self.plot("select", "v.npy", "--k", 4)
        left, sizes, _ = np.linalg.svd(points - points.mean(0), full_matrices=False)
        drawn = self.places("data")
        for axis in (0, 1):
            self.assertGreater(abs(np.corrcoef(drawn[:, axis], left[:, axis])[0, 1]), 0.9999)
        self.assertAlmostEqual(drawn[:, 0].std() / drawn[:, 1].std(), sizes[0] / sizes[1], places=2)
        self.assertIn(
            f"principal component 1 ({sizes[0] ** 2 / (sizes ** 2).sum():.0%} of the variance)",
            self.texts,
        )
        np.testing.assert_array_equal(
            self.places("summary"), drawn[[int(e["id"]) - 1 for e in summary["elements"]]]
        )
        self.assertEqual(summary, self.result("select", "v.npy", "--k", 4))

    def test_draws_the_window_coloured_by_group(self):
        self.plot("select", "-", *COLUMNS, "--k", 2, "--window", 3, stdin=SHOP)
        big, small, same = [circle.get("fill") for circle in self.circles("data")]
        self.assertEqual((big != small, small), (True, same))
        self.assertLessEqual({"2 of 3 rows in the window", "big (1)", "x", "y"}, set(self.texts))
        self.plot(
            "select", "-", "--time", "t", "--k", 1, "--window", "5s", stdin="t,x\n3,1\n7,1\n2,1\n"
        )
        self.assertEqual(len(self.circles("data")), 2)

    def test_a_stream_is_drawn_over_its_kept_elements(self):
        self.start_server()
        self.fairpick("create", "s", "--dimension", 2, "--k", 2)
        self.plot("summary", "s")
        self.assertIn("0 of 0 kept elements", self.texts)
        self.fairpick("push", "s", "-", *COLUMNS, stdin=SHOP)
        self.assertEqual(self.plot("summary", "s"), self.result("summary", "s"))
        self.assertEqual((len(self.circles("data")), len(self.circles("summary"))), (4, 2))

    def test_never_overwrites_its_input(self):
        self.assert_fails(
            2, "overwrite", "select", self.write("f", SHOP), "--k", 1, "--plot", "./f"
        )

    def test_labels_stay_text(self):
        self.plot(
            "select",
            "-",
            *COLUMNS,
            "--k",
            1,
            stdin="sku,seller,<b>&\n]]><a/>,<script/>&\x01\uffff,1e30\n",
        )
        self.assertLessEqual({"]]><a/>", "<script/>&\\x01\ufffd (1)", "<b>&"}, set(self.texts))
        self.assertEqual(
            {node.tag[len(SVG) :] for node in self.picture.iter()},
            {"svg", "rect", "path", "text", "g", "circle", "title"},
        )
