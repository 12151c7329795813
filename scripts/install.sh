#!/usr/bin/env bash
# Installs the missing Debian 12 packages of the given sets, as root or through sudo.
# Usage: scripts/install.sh build|test|lint|fuzz|image|plots...
set -euo pipefail
cd "$(dirname "$0")/.."

declare -A sets=(
  [build]="g++ cmake ninja-build pkg-config libabsl-dev libcli11-dev libgrpc++-dev libgrpc-dev
    libhwy-dev libprotobuf-dev libspdlog-dev protobuf-compiler protobuf-compiler-grpc
    grpc-proto libcpp-httplib-dev librocksdb-dev libssl-dev libxxhash-dev prometheus-cpp-dev
    libgmock-dev libgtest-dev zlib1g-dev"
  [test]="ca-certificates dataset-fashion-mnist curl openssl python3"
  [fuzz]="clang libclang-rt-dev"
  [lint]="clang-format clang-tidy flake8 git mypy shellcheck"
  [image]="buildah mmdebstrap"
  [plots]="python3-matplotlib"
)

wanted=()
needs_buf=false
needs_promtool=false
for name in "$@"; do
  # shellcheck disable=SC2206 # The sets are lists of words.
  wanted+=(${sets[$name]:?no such set})
  if [[ $name == test || $name == lint ]]; then needs_buf=true; fi
  if [[ $name == test && ! -x build/tools/promtool ]]; then needs_promtool=true; fi
done
# Node.js from elsewhere brings its own npm, and conflicts with Debian's.
if $needs_buf && ! command -v npm >/dev/null; then wanted+=(npm); fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == *installed* && $status != not-installed ]] || missing+=("$package")
done

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
((EUID == 0)) || apt=(sudo "${apt[@]}")
if ((${#missing[@]} > 0)) || $needs_promtool; then "${apt[@]}" update; fi
if ((${#missing[@]} > 0)); then
  echo "Installing ${missing[*]}" >&2
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
fi

# Installing its package would start a Prometheus server, so only the one program is unpacked.
if $needs_promtool; then
  mkdir -p build/tools
  (cd build/tools && apt-get -qq -o APT::Sandbox::User="$(id -un)" download prometheus &&
    dpkg-deb --fsys-tarfile prometheus_*.deb | tar -x --strip-components=3 ./usr/bin/promtool &&
    rm prometheus_*.deb)
fi

if $needs_buf && ! npm ls >/dev/null 2>&1; then
  npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
fi
