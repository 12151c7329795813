#!/usr/bin/env bash
# Runs each libFuzzer target for some seconds, from a fixed seed. Findings land in build/asan.
# Usage: scripts/fuzz.sh [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh build fuzz
cmake --preset asan --log-level=warning >/dev/null
cmake --build build/asan --parallel "$(nproc)" --target {file,http,import,request}_fuzzer

fuzz() {
  local corpus=build/asan/corpus/$1
  mkdir -p "$corpus"
  # Leaks are still reported at exit; looking for them after each input takes a thread-wide stop.
  FAIRPICK_FUZZ_CORPUS=$corpus "build/asan/bin/$1" "$corpus" -seed=1 -max_total_time="$2" \
    -timeout=60 -detect_leaks=0 -verbosity=0 -print_final_stats=1 -artifact_prefix=build/asan/
}
fuzz import_fuzzer "${1:-15}" &
import=$!
fuzz file_fuzzer "${1:-15}" &
file=$!
fuzz http_fuzzer "${1:-15}" &
http=$!
fuzz request_fuzzer "${1:-15}"
wait "$import"
wait "$file"
wait "$http"
