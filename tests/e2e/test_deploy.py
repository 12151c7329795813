"""The files in deploy/, as far as they can be checked without Docker or Kubernetes."""
import re

import yaml

from cluster import CONFIGS, TOOLS
from harness import BIN, ROOT, CommandTest

DEPLOY = CONFIGS.parent


def documents(*paths):
    return [document for path in paths for document in yaml.safe_load_all(path.read_text())]


class DeployTest(CommandTest):
    def test_every_setting_is_one_of_the_servers(self):
        known = self.run_program(BIN / "fairpick-server", "--help").stdout
        for path in DEPLOY.rglob("*.yml"):
            for variable in re.findall(r"FAIRPICK_\w+", path.read_text()):
                self.assertIn(f"Env:{variable})", known)

    def test_the_steps_for_compose_give_the_tokens_to_the_images_user(self):
        user = re.search(r"^USER (\d+)$", (ROOT / "Dockerfile").read_text(), re.M)[1]
        self.assertIn(f"chown {user} deploy/tokens", (DEPLOY / "compose.yml").read_text())

    def test_every_workload_is_probed_bounded_unprivileged_and_budgeted(self):
        [kustomization] = documents(CONFIGS / "kustomization.yaml")
        objects = documents(
            DEPLOY / "kubernetes.yml", *(CONFIGS / name for name in kustomization["resources"])
        )
        workloads = [o["spec"] for o in objects if "template" in o["spec"]]
        self.assertEqual(len(workloads), 4)
        for workload in workloads:
            labels, pod = workload["template"]["metadata"]["labels"], workload["template"]["spec"]
            selectors = [
                o["spec"].get("selector")
                for o in objects
                if o["kind"] in ("Service", "PodDisruptionBudget")
            ]
            self.assertIn(labels, selectors)
            self.assertIn({"matchLabels": labels}, selectors)
            self.assertTrue(pod["securityContext"]["runAsNonRoot"])
            # A Service named fairpick would otherwise set FAIRPICK_* variables in every pod.
            self.assertFalse(pod["enableServiceLinks"])
            [container] = pod["containers"]
            self.assertEqual(set(container["resources"]), {"requests", "limits"})
            for probe in (container["livenessProbe"], container["readinessProbe"]):
                self.assertIn(
                    probe.get("httpGet", probe.get("tcpSocket"))["port"],
                    [port["name"] for port in container["ports"]],
                )
            claims = [claim["metadata"] for claim in workload.get("volumeClaimTemplates", [])]
            self.assertCountEqual(
                [mount["name"] for mount in container["volumeMounts"]],
                [volume["name"] for volume in pod["volumes"] + claims],
            )

    def test_the_shards_fill_before_nats_does_and_nats_before_its_volume(self):
        store = int(re.search(r"max_file_store: (\d+)GB", (CONFIGS / "nats.conf").read_text())[1])
        volume = int(re.search(r"storage: (\d+)Gi", (CONFIGS / "nats.yml").read_text())[1])
        self.assertLess(store, volume)
        for name in ("compose.yml", "nodes.yml"):
            shards = re.search(r"NATS_MAX_BYTES\D+(\d+)", (CONFIGS / name).read_text())[1]
            self.assertLess(int(shards), store << 30)

    def test_compose_has_the_hosts_that_the_configurations_name(self):
        services = documents(CONFIGS / "compose.yml")[0]["services"]
        aliases = [services[f"nats-{n}"]["networks"]["storage"]["aliases"][0] for n in range(3)]
        for text in (
            (CONFIGS / "nats.conf").read_text(),
            services["node-1"]["environment"]["FAIRPICK_NATS"],
        ):
            self.assertEqual(re.findall(r"nats://([\w.-]+)", text), aliases)
        self.assertIn("sync_interval: always", (CONFIGS / "nats.conf").read_text())
        self.run_program(TOOLS / "haproxy", "-c", "-f", CONFIGS / "haproxy.cfg")
