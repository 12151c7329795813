#!/usr/bin/env bash
# Runs the README's two commands on a bare root of a Debian release, as a user with sudo. It takes
# the committed files, and needs root.
# Usage: scripts/bare.sh bookworm|trixie
set -euo pipefail
cd "$(dirname "$0")/.."
release=${1:?usage: $0 bookworm|trixie}
((EUID == 0)) || exec sudo "$PWD/scripts/bare.sh" "$@"

scripts/install.sh image
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
mmdebstrap --variant=apt --quiet --include=passwd,sudo "$release" "$root"
cp /etc/hosts /etc/resolv.conf "$root/etc"
chroot "$root" useradd --create-home user
echo 'user ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/user"
git archive --prefix=fairpick/ HEAD | chroot --userspec=user:user "$root" tar -x -C /home/user

# Where npm's registry is a mirror, its address and its certificates carry over.
settings=(HOME=/home/user PATH=/usr/bin:/bin LANG=C.UTF-8)
if command -v npm >/dev/null; then settings+=("npm_config_registry=$(npm config get registry)"); fi
cp /etc/ssl/certs/ca-certificates.crt "$root/host.crt"
settings+=(NODE_EXTRA_CA_CERTS=/host.crt)

# The mounts end with their namespace.
# shellcheck disable=SC2016 # The inner shell expands these.
unshare --mount sh -ec '
  root=$1 && shift
  mount --bind "$root" "$root"
  for folder in dev proc sys; do mount --rbind "/$folder" "$root/$folder"; done
  exec chroot --userspec=user:user "$root" env -i "$@" sh -ec \
    "cd ~/fairpick && scripts/demo.sh && scripts/test.sh"' sh "$root" "${settings[@]}"
echo "Both commands passed on $release."
