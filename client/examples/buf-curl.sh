#!/usr/bin/env bash
# Creates a stream, pushes six products and prints the summary as JSON. Needs buf on the PATH.
set -euo pipefail

call() {
  buf curl --protocol grpc --http2-prior-knowledge --data "$2" \
    --schema "$(dirname "$0")/../../proto" \
    "http://${FAIRPICK_SERVER:-127.0.0.1:50051}/fairpick.v1.FairPickService/$1"
}

call CreateStream '{"name": "buf-example", "config": {"dimension": 2, "fairness": {"k": 4}}}' >&2
call PushBatch '{"stream": "buf-example", "columns": {
  "ids": ["a", "b", "c", "d", "e", "f"],
  "groups": ["big", "big", "big", "small", "small", "small"],
  "vectors": [0, 0, 1, 0, 9, 1, 0, 8, 8, 9, 5, 5]}}' >&2
call GetSummary '{"stream": "buf-example"}'
