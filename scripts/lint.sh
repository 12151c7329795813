#!/usr/bin/env bash
# Runs every linter and type checker.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh lint
# clang-tidy needs the generated headers.
scripts/build.sh fairpick_proto fairpick_core_headers fairpick_client_headers

files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

files '*.cc' '*.h' | xargs -0 clang-format --dry-run -Werror
node_modules/.bin/buf lint
node_modules/.bin/buf format --diff --exit-code
files '*.sh' .ci/run | xargs -0 shellcheck
files '*.py' ':!*_pb2.py' | xargs -0 black --quiet --diff --check --line-length 100 -C
files '*.py' ':!*_pb2.py' | xargs -0 /usr/bin/python3 -m flake8
files '*.py' ':!tests' ':!*_pb2.py' | xargs -0 /usr/bin/python3 -m mypy
files '*.go' | xargs -0 gofmt -d | diff /dev/null -
files '*.js' '*.mjs' | xargs -0 -n 1 node --check
# One pass for each file that the build compiles, so a unity build's headers are read only once.
# Generated code is left out.
/usr/bin/python3 -c 'import json, sys
for entry in json.load(sys.stdin): print(entry["file"])' <build/release/compile_commands.json |
  grep -v -e /fairpick_proto.dir/ -e /fairpick_health.dir/ -e '\.pb\.cc$' |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build/release --quiet --config-file .clang-tidy 2>&1 |
  { grep --line-buffered -v ' warnings\? generated\.$' || true; }
echo "Lint passed."
