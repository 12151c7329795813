"""Objectives and steady summaries, through every client."""
import json
import os
import pty
import subprocess

import numpy as np

from cluster import ClusterTest
from harness import HTTP, fairpick

LINE = [0, 1, 2, 3, 4, 20, 21, 22, 40]
BEST = {"apart": [0, 5, 8], "spread": [0, 1, 7, 8], "cover": [2, 6, 8]}


def rows(ids):
    return sorted(map(int, ids))


class ObjectivesTest(ClusterTest):
    def test_each_objective_by_each_way(self):
        server = self.start_server("--memory", *HTTP)
        client = self.enterContext(fairpick.Client(server.address))
        client.create_stream("s", dimension=1, k=3, keep="all", defaults={"relevance_share": 0.9})
        client.push("s", range(9), np.c_[LINE])
        text = "id,x\n" + "".join(f"{id},{x}\n" for id, x in enumerate(LINE))
        for objective, best in BEST.items():
            options = dict(k=len(best), objective=objective)
            self.assertEqual(rows(client.summary("s", **options).ids), best)
            self.assertEqual(rows(client.select(np.c_[LINE], **options).ids), best)
            flags = ("--k", len(best), "--objective", objective)
            self.assertEqual(rows(self.ids("select", "-", "--id", "id", *flags, stdin=text)), best)
            options = {"fairness": {"k": len(best)}, "objective": f"OBJECTIVE_{objective.upper()}"}
            answer = self.post(server, "GetSummary", {"stream": "s", "options": options})[1]
            self.assertEqual(rows(e["id"] for e in answer["summary"]["elements"]), best)

        for tolerance, ids in ((0.2, ["8", "6", "2"]), (0.01, ["8", "0", "5"])):
            self.assertEqual(client.summary("s", previous=[8, 6, 2], tolerance=tolerance).ids, ids)
            flags = ("--previous", 8, "--previous", 6, "--previous", 2, "--tolerance", tolerance)
            self.assertEqual(
                [e["id"] for e in self.result("summary", "s", *flags)["elements"]], ids
            )

    def test_a_steady_watch_is_silent_until_it_must_speak_and_survives_a_restart(self):
        flags = ("--data-dir", "data", "--listen", f"127.0.0.1:{self.reserve_port()}")
        server = self.start_server(*flags)
        client = self.enterContext(fairpick.Client(server.address))
        client.create_stream("s", dimension=1, k=2, keep="all")
        client.push("s", ["a", "b"], [[0], [100]])
        watch = client.watch("s", steady=True, min_interval=0.01)
        program = self.start_program(
            *"fairpick watch s --steady --interval 10ms --output json".split()
        )

        def both():
            printed = json.loads(program.stdout.readline())["elements"]
            return [next(watch).ids, [element["id"] for element in printed]]

        self.assertEqual(both(), [["a", "b"]] * 2)
        client.push("s", ["c", "d"], [[-1], [101]])
        self.assertEqual(sorted(client.summary("s").ids), ["c", "d"])
        server.kill()
        self.start_server(*flags)
        client.push("s", ["e"], [[102]])
        client.remove("s", ["a"])
        self.assertEqual(both(), [["c", "b"]] * 2)
        with self.assertRaisesRegex(fairpick.InvalidArgument, "steady"):
            next(client.watch("s", steady=True, diversity_weight=0.5))

    def test_select_shows_that_it_is_still_choosing(self):
        np.save(self.folder / "x.npy", np.random.default_rng(0).random((3_000, 4)))
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        command = "fairpick select x.npy --k 500 --effort 10000000".split()
        program = subprocess.Popen(command, cwd=self.folder, env=self.env, stderr=terminal)
        self.addCleanup(program.wait)
        self.addCleanup(program.kill)
        os.close(terminal)
        shown = b""
        while b"choosing, 1 s" not in shown:
            shown += os.read(screen, 1_000)

    def test_a_cover_may_be_large(self):
        np.save(self.folder / "x.npy", np.random.default_rng(0).random((1_500, 2)))
        for window in ((), ("--window", 1_400)):
            flags = ("--k", 1_200, "--objective", "cover", "--effort", 0, *window)
            self.assertEqual(len(set(self.ids("select", "x.npy", *flags))), 1_200)
