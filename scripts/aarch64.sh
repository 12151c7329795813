#!/usr/bin/env bash
# Builds the core for aarch64 on another kind of machine, and tests its kernels under QEMU.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh build aarch64
folder=$PWD/build/aarch64
root=$folder/root
if [[ ! -d $root ]]; then
  # The libraries are only unpacked, so that this system stays as it is.
  mkdir -p "$folder/lists/partial" "$folder/packages"
  private=(apt-get -qq -o APT::Sandbox::User="$(id -un)" -o APT::Architecture=arm64
    -o APT::Architectures=arm64 -o Dir::State::Lists="$folder/lists" -o Dir::Cache="$folder"
    -o Dir::State::Status=/dev/null)
  "${private[@]}" update
  cd "$folder/packages"
  "${private[@]}" download libabsl-dev '?name(^libabsl[0-9]+$)' libhwy-dev '?name(^libhwy1)' \
    libgtest-dev libgmock-dev libutf8proc-dev '?name(^libutf8proc[0-9]+$)'
  for package in *.deb; do dpkg-deb --extract "$package" "$root.new"; done
  mv "$root.new" "$root"
  cd "$OLDPWD"
fi

libraries=$root/usr/lib/aarch64-linux-gnu
PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root \
  cmake -S tests/aarch64 -B "$folder/build" -G Ninja --log-level=warning -DCMAKE_SYSTEM_NAME=Linux \
  -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
  -DCMAKE_CXX_FLAGS="-O2 -Wno-psabi" -DCMAKE_PREFIX_PATH="$libraries/cmake" >/dev/null
cmake --build "$folder/build" --parallel "$(nproc)" --target metric_test
qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" \
  "$folder/build/bin/metric_test" --gtest_brief=1
