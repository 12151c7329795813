#!/usr/bin/env bash
# Builds the Debian package into build/release.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh package
scripts/build.sh fairpick fairpick-server
cd build/release
cpack
