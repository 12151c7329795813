#!/usr/bin/env bash
# Builds fairpick, starts a server, pushes a generated catalogue and prints one shopper's page.
# With --serve the server stays up, with its console on the given port, until it is interrupted.
# New items and shoppers then keep coming.
# Usage: scripts/demo.sh [--serve [PORT]]
set -euo pipefail
cd "$(dirname "$0")/.."

case ${1:-} in
  "") http=off ;;
  --serve) http=127.0.0.1:${2:-8080} ;;
  *) echo "usage: $0 [--serve [PORT]]" >&2 && exit 2 ;;
esac

scripts/build.sh fairpick fairpick-server
PATH=$PWD/build/release/bin:$PATH

log=$(mktemp)
fairpick-server --memory --listen 127.0.0.1:0 --admin-listen off --http-listen "$http" 2>"$log" &
server=$!
trap 'kill "$server" 2>/dev/null && wait "$server"; rm -f "$log"' EXIT
until FAIRPICK_SERVER=$(grep -oP 'listening on \K[\d.:]+' "$log"); do
  kill -0 "$server" 2>/dev/null || { cat "$log" >&2 && exit 1; }
  sleep 0.1
done
export FAIRPICK_SERVER

# Clothes by formality and warmth. Most are near-copies within a product line, and one seller has most
# of the lines. It prints the product lines from number $1 up to $2.
catalogue() {
  awk -v first="$1" -v end="$2" '
  function draw() { return (state = state * 16807 % 2147483647) / 2147483647 }
  BEGIN {
    state = 7 + 104729 * first; draw(); n = 16 * first
    split("casual smart formal", style); split("t-shirt shirt jacket coat", kind)
    split("atelier boutique corner-shop", small)
    print "sku,seller,title,kind,price,formality,warmth"
    for (line = first; line < end; line++) {
      f = draw(); w = draw(); big = draw() < 0.6
      seller = big ? "megastore" : small[1 + int(3 * draw())]
      what = kind[1 + int(4 * w)]; price = 15 + 60 * f + 60 * w * draw()
      for (copies = big ? 16 : 4; copies > 0; copies--)
        printf "sku-%d,%s,%s %s,%s,%d,%.3f,%.3f\n", ++n, seller, style[1 + int(3 * f)], what, what,
          price + 10 * draw(), f + 0.05 * (draw() - draw()), w + 0.05 * (draw() - draw())
    }
  }'
}

show() { printf '\n$ %s\n' "$*" && "$@"; }
columns=(--id sku --group seller --payload title --attribute 'kind,price')
show fairpick create shop --dimension 2 --keep all --window 2000 --k 8 --policy none
catalogue 0 220 | show fairpick push shop - "${columns[@]}"
echo $'\nThe eight closest to a shopper who likes smart jackets:'
show fairpick summary shop --query 0.55,0.6 --relevance-share 1
echo $'\nNearly as close, varied, affordable, and at most three from one seller:'
show fairpick summary shop --query 0.55,0.6 --relevance-share 0.6 --max-per-group 3 --where 'price<=90'

[[ $http != off ]] || exit 0
echo $'\nFrom now on, each seller is to get at least 15% of the exposure:'
show fairpick update shop --target '>=15%' --period 3000
controls='{"stream":"shop","share":0.6,"query":"0.55,0.6","conditions":[{"attribute":"price","test":"at_most","value":90}],"rules":[{"count":4}]}'
printf '\nOpen %s#%s\nOther clients need FAIRPICK_SERVER=%s. Ctrl-C stops it.\n' "$(grep -oP 'calls are at \K\S+' "$log")" \
  "$(printf %s "$controls" | sed 's/"/%22/g; s/{/%7B/g; s/}/%7D/g; s/\[/%5B/g; s/\]/%5D/g')" "$FAIRPICK_SERVER"

for ((line = 220; ; line++)); do
  catalogue "$line" "$((line + 1))" | fairpick push shop - "${columns[@]}" 2>/dev/null
  for _ in 1 2 3; do
    fairpick summary shop --query "$((RANDOM % 100))e-2,$((RANDOM % 100))e-2" --output csv |
      tail -n +2 | cut -d , -f 1 | xargs fairpick shown shop >/dev/null
  done
  sleep 0.3
done
