#!/usr/bin/env bash
# Builds the Dockerfile with no Docker engine and no registry, and asks the image for a summary.
# The base image is made from Debian's packages. Needs root.
# Usage: scripts/image.sh [trixie|bookworm]
set -euo pipefail
cd "$(dirname "$0")/.."
((EUID == 0)) || exec sudo "$PWD/scripts/image.sh" "$@"

scripts/install.sh image
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
buildah() { command buildah --root "$work/root" --runroot "$work/run" "$@"; }

mmdebstrap --variant=minbase --quiet "${1:-trixie}" "$work/base.tar"
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/base.tar" /
buildah commit --quiet --rm "$base" localhost/debian
buildah bud --format docker --pull-never --build-arg BASE=localhost/debian --tag localhost/fairpick .

container=$(buildah from --pull-never localhost/fairpick)
# shellcheck disable=SC2016 # The container's shell expands these.
buildah run --env FAIRPICK_LISTEN=127.0.0.1:50951 --env FAIRPICK_SERVER=127.0.0.1:50951 \
  --env FAIRPICK_ADMIN_LISTEN=127.0.0.1:0 "$container" -- sh -ec '
    test "$(id -u)" != 0
    fairpick-server &
    trap "kill $!; wait" EXIT
    for try in $(seq 50); do fairpick health 2>/dev/null && break; sleep 0.2; done
    fairpick-server --probe
    fairpick create shop --dimension 1 --k 2 >/dev/null
    printf "id,seller,x\na,big,0\nb,big,1\nc,small,9\n" | fairpick push shop - --id id --group seller
    fairpick summary shop | grep "diversity 9, fair"'
echo "The image answered a summary."
