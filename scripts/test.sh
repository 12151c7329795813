#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests.
# Usage: scripts/test.sh [release|asan|tsan]
set -euo pipefail
cd "$(dirname "$0")/.."

preset=${1:-release}
targets=(all)
selection=()
case $preset in
  release) ;;
  # The quality tests run the same code as the others, on data too large for this build, and the
  # packages are made from the release build. The partitions mostly try NATS, and the web page's
  # tests the browser.
  # The paper's windowed algorithms run here without the search, which other tests cover.
  asan)
    targets=(tests)
    selection=(--label-exclude '^(quality|packages|partitions)$' --exclude-regex 'HoldsAtEveryStep/Swfdm[12]$|test_frames|test_web_page')
    scripts/install.sh fuzz
    ;;
  # Debian's gRPC is not instrumented, so ThreadSanitizer can judge only the layer below it.
  tsan) targets=(streams_test) selection=(--label-regex '^streams$') ;;
  *) echo "usage: $0 [release|asan|tsan]" >&2 && exit 2 ;;
esac

# Recording a stack for each allocation takes a third of the time. To see where the memory in a
# report came from, run that test alone.
export ASAN_OPTIONS=malloc_context_size=0

scripts/install.sh build test
cmake --preset "$preset" --log-level=warning >/dev/null
cmake --build "build/$preset" --parallel "$(nproc)" --target "${targets[@]}"
ctest --test-dir "build/$preset" --parallel "$(nproc)" --timeout 900 --output-on-failure \
  --no-tests=error "${selection[@]}"
