#!/usr/bin/env bash
# Installs what is missing and builds optimised programs into build/release/bin.
# Arguments name the targets to build; the default is the two programs and the benchmarks.
set -euo pipefail
cd "$(dirname "$0")/.."

(($# > 0)) || set -- fairpick fairpick-server fairpick-bench fairpick-compare
scripts/install.sh build
cmake --preset release --log-level=warning >/dev/null
cmake --build build/release --parallel "$(nproc)" --target "$@"
