#!/usr/bin/env bash
# Builds fairpick, starts a server, pushes a generated catalogue and prints its summary.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/build.sh fairpick fairpick-server
PATH=$PWD/build/release/bin:$PATH

log=$(mktemp)
fairpick-server --memory --listen 127.0.0.1:0 --admin-listen off 2>"$log" &
server=$!
trap 'kill "$server" && wait "$server"; rm -f "$log"' EXIT
until FAIRPICK_SERVER=$(grep -oP 'listening on \K[\d.:]+' "$log"); do
  kill -0 "$server" || { cat "$log" >&2 && exit 1; }
  sleep 0.1
done
export FAIRPICK_SERVER

# Products described by three traits from 0 to 1. One seller lists most of them.
catalogue() {
  awk 'BEGIN {
    srand(1)
    split("budget mid-range premium", price); split("casual smart formal", style)
    split("t-shirt jacket parka", kind)
    print "sku,seller,title,price,formality,warmth"
    for (n = 1; n <= 20000; n++) {
      p = rand(); f = rand(); w = rand(); s = rand()
      seller = s < 0.85 ? "megastore" : s < 0.97 ? "boutique" : "artisan"
      printf "sku-%d,%s,%s %s %s,%.3f,%.3f,%.3f\n", n, seller,
        price[1 + int(3 * p)], style[1 + int(3 * f)], kind[1 + int(3 * w)], p, f, w
    }
  }'
}

show() { printf '\n$ %s\n' "$*" && "$@"; }
show fairpick create shop --dimension 3 --k 6 --window 5000
catalogue | show fairpick push shop - --id sku --group seller --payload title
show fairpick summary shop
