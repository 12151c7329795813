#!/usr/bin/env bash
# Writes the Python messages of fairpick.proto. They are committed, so installing needs no protoc.
# Usage: scripts/generate.sh [FOLDER]
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${1:-client/python}
protoc -I proto --python_out="$folder" --pyi_out="$folder" fairpick/v1/fairpick.proto
