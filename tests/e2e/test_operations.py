"""Probes, metrics and the files that watch them."""
import json
import re

from harness import ROOT, CommandTest

DEPLOY = ROOT / "deploy"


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
