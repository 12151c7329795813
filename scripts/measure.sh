#!/usr/bin/env bash
# Measures the figures in the docs that need no outside data, in about 40 minutes on two idle cores.
# Each benchmark's output goes to build/figures/NAME.json. With names, only those run.
# Usage: scripts/measure.sh [NAME...]
set -euo pipefail
cd "$(dirname "$0")/.."

bench=build/release/bin/fairpick-bench
declare -A commands=(
  [index]="tests/bench/million.py index"
  [window]="tests/bench/million.py window"
  [catalogue]="tests/bench/catalogue.py"
  [exposure]="tests/bench/exposure.py costs"
  [objectives]="tests/bench/objectives.py"
  [ratios]="$bench --ratios"
  [pages]="$bench --pages"
  [hard]="$bench --hard"
  [scaling]="$bench --scaling"
  [durability]="$bench --durability"
  [overload]="tests/bench/overload.py"
  [soak]="tests/e2e/soak.py 120 --data-dir data"
  [python]="tests/bench/deployed.py python"
  [cluster]="tests/bench/deployed.py --recent ingest kept stale small failover"
)
(($# > 0)) || set -- "${!commands[@]}"

scripts/install.sh test bench
scripts/build.sh fairpick fairpick-server fairpick-bench
mkdir -p build/figures
for name in "$@"; do
  echo "$name: ${commands[$name]:?no such benchmark}" >&2
  ${commands[$name]} >"build/figures/$name.json"
done
