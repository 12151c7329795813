"""What test_release.py and record_release.py both observe of a build."""
import hashlib
import http.client
import json
import urllib.parse

import numpy as np

from harness import ROOT

RELEASES = sorted((ROOT / "tests/fixtures").glob("release-*"))


def output_of(test, command, code=None):
    """The exit code and the output of a shell command."""
    done = test.run_program("sh", "-c", command, code=code)
    in_json = "--output json" in command and done.returncode == 0
    return done.returncode, json.loads(done.stdout) if in_json else done.stdout.splitlines()


def answer_to(server, request):
    """The status and the type of an HTTP answer, and what programs read of its body."""
    address = server.admin if request.get("admin") else urllib.parse.urlsplit(server.url).netloc
    body = request.get("body")
    headers = {"Content-Type": "application/json"} if body is not None else {}
    connection = http.client.HTTPConnection(address, timeout=60)
    connection.request(
        request.get("method", "GET" if body is None else "POST"),
        request["path"],
        bytes.fromhex(body) if isinstance(body, str) else body and json.dumps(body),
        headers | request.get("headers", {}),
    )
    response = connection.getresponse()
    content, type = response.read(), response.getheader("Content-Type", "").split(";")[0]
    connection.close()
    answer = {"status": response.status, "type": type}
    if type == "application/json":
        parsed = json.loads(content)
        answer["body"] = parsed if response.status == 200 else {"code": parsed["code"]}
    elif type == "application/proto":
        answer["body"] = content.hex()
    elif request["path"] == "/metrics":
        kinds = [line.split() for line in content.decode().splitlines() if "# TYPE" in line]
        answer["body"] = {name: kind for _, _, name, kind in kinds}
    elif request.get("admin"):
        answer["body"] = content.decode()
    return answer


def contents_of(client, name):
    """A stream's settings and counts, and a digest of every element that it holds."""
    stream = client.get_stream(name)
    kept = client.summary(name, return_kept=True).kept
    vectors = kept.vectors.astype("f8")
    if stream.config["metric"] == "angular":
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    rows = sorted(zip(kept.ids, kept.groups, vectors.round(2).tolist()))
    if stream.config.get("keep") == "all":
        ids = sorted(kept.ids)
        for start in range(0, len(ids), 500):
            part = ids[start:][:500]
            page = client.summary(name, k=500, policy="none", candidates=part, relevance_share=1)
            rows += sorted(
                (each.id, each.score, each.time, each.payload, sorted(each.attributes.items()))
                for each in page.elements
            )
    return {
        "config": json.loads(json.dumps(stream.config, default=str)),
        "seen": stream.seen,
        "groups": stream.groups,
        "rows": len(rows),
        "digest": hashlib.sha256(repr(rows).encode()).hexdigest(),
    }
