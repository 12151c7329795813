#!/usr/bin/env bash
# Installs the missing packages of the given sets on Debian 12 or 13, as root or through sudo. On
# another system it lists them, and leaves it to the build to find them.
# Usage: scripts/install.sh build|package|test|lint|fuzz|aarch64|image|bench|plots...
set -euo pipefail
cd "$(dirname "$0")/.."

declare -A sets=(
  [build]="g++ cmake ninja-build pkg-config libabsl-dev libcli11-dev libgrpc++-dev libgrpc-dev
    libhwy-dev libprotobuf-dev libspdlog-dev protobuf-compiler protobuf-compiler-grpc
    libboost-dev libbrotli-dev librocksdb-dev libssl-dev libxxhash-dev prometheus-cpp-dev
    libgmock-dev libgtest-dev libnats-dev libsimdjson-dev zlib1g-dev libeigen3-dev libutf8proc-dev"
  [package]="dpkg-dev file"
  [test]="ca-certificates dataset-fashion-mnist curl git iproute2 mount openssl time dpkg-dev file
    python3 python3-grpcio python3-numpy python3-pip python3-protobuf python3-setuptools
    python3-venv python3-wheel python3-yaml
    golang-go golang-github-golang-protobuf-1-5-dev golang-google-grpc-dev protoc-gen-go
    protoc-gen-go-grpc
    libpcre2-8-0 libsystemd0 chromium python3-pandas python3-scipy"
  [fuzz]="clang libclang-rt-dev"
  [aarch64]="g++-aarch64-linux-gnu qemu-user"
  [lint]="black clang-format clang-tidy flake8 git golang-go mypy python3-numpy python3-protobuf
    python3-typeshed shellcheck"
  [image]="buildah mmdebstrap"
  [bench]="libhnswlib-dev libopenblas0-pthread python3-faiss"
  [plots]="python3-matplotlib"
)

# Installing these packages would start servers, so the tests get only a program out of each.
declare -A programs=(
  [prometheus]=usr/bin/promtool [nats-server]=usr/sbin/nats-server [haproxy]=usr/sbin/haproxy
)

# shellcheck disable=SC1091 # It is the system's.
system=$(if [[ -r /etc/os-release ]]; then . /etc/os-release && echo "$ID ${VERSION_ID:-}"; fi)
case $system in
  "debian 12") sets[test]+=" liblua5.3-0 libopentracing-c-wrapper0" ;;
  "debian 13")
    sets[test]+=" libjemalloc2 liblua5.4-0 libopentracing-c-wrapper0t64"
    programs[promtool]=${programs[prometheus]}
    unset 'programs[prometheus]'
    ;;
esac

wanted=()
needs_buf=false
unpacked=()
for name in "$@"; do
  # shellcheck disable=SC2206 # The sets are lists of words.
  wanted+=(${sets[$name]:?no such set})
  if [[ $name == test || $name == lint ]]; then needs_buf=true; fi
  [[ $name == test ]] || continue
  for package in "${!programs[@]}"; do
    [[ -x build/tools/${programs[$package]##*/} ]] || unpacked+=("$package")
  done
done
# Node.js from elsewhere brings its own npm, and conflicts with Debian's.
if $needs_buf && ! command -v npm >/dev/null; then wanted+=(npm); fi

install_buf() {
  if $needs_buf && ! npm ls >/dev/null 2>&1; then
    npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
  fi
}

if [[ $system != "debian 1"[23] ]]; then
  echo "This is not Debian 12 or 13, so nothing is installed. Going on, in the hope that it has" \
    "what Debian calls: ${wanted[*]} ${unpacked[*]}" >&2
  mkdir -p build/tools
  for package in "${unpacked[@]}"; do
    if found=$(command -v "${programs[$package]##*/}"); then ln -sf "$found" build/tools/; fi
  done
  install_buf
  exit
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == *installed* && $status != not-installed ]] || missing+=("$package")
done

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
((EUID == 0)) || apt=(sudo "${apt[@]}")
if ((${#missing[@]} + ${#unpacked[@]} > 0)); then "${apt[@]}" update; fi
if ((${#missing[@]} > 0)); then
  echo "Installing ${missing[*]}" >&2
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
fi

for package in "${unpacked[@]}"; do
  mkdir -p build/tools
  (cd build/tools && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package" &&
    dpkg-deb --fsys-tarfile "$package"_*.deb | tar -x --strip-components=3 "./${programs[$package]}" &&
    rm "$package"_*.deb)
done

# The cluster's tests also run on Debian 13's NATS, from the mirror that this system uses.
if [[ " $* " == *" test "* && ! -x build/tools/nats-server-2.10 ]]; then
  scratch=$(mktemp -d)
  mkdir -p "$scratch/lists/partial"
  # shellcheck disable=SC2016 # apt fills that in.
  apt-get indextargets --format 'deb $(REPO_URI) trixie main' 'Label: Debian' | sed -n 1p >"$scratch/list"
  private=(apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::Etc::SourceList="$scratch/list"
    -o Dir::Etc::SourceParts=- -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch")
  "${private[@]}" update
  (cd "$scratch" && "${private[@]}" download nats-server/trixie &&
    dpkg-deb --extract nats-server_*.deb unpacked)
  mv "$scratch/unpacked/usr/sbin/nats-server" build/tools/nats-server-2.10
  rm -r "$scratch"
fi

install_buf
