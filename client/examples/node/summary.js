// Creates a stream, pushes six products and prints the summary.
// Usage: npm install && node summary.js
"use strict";

const path = require("node:path");
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const proto = path.join(__dirname, "../../../proto/fairpick/v1/fairpick.proto");
const { v1 } = grpc.loadPackageDefinition(loader.loadSync(proto, { defaults: true })).fairpick;
const address = process.env.FAIRPICK_SERVER ?? "127.0.0.1:50051";
const client = new v1.FairPickService(address, grpc.credentials.createInsecure(), {
  // Vectors, payloads and kept elements can exceed the default of 4 MiB.
  "grpc.max_receive_message_length": -1,
  "grpc.enable_http_proxy": 0,
});
const call = (method, request) => promisify(client[method]).call(client, request);

// A google.protobuf.Struct needs each value wrapped. A bare object would arrive empty.
const wrap = (value) => {
  if (Array.isArray(value)) return { listValue: { values: value.map(wrap) } };
  const kind = { number: "numberValue", boolean: "boolValue", string: "stringValue" }[typeof value];
  return kind ? { [kind]: value } : { nullValue: "NULL_VALUE" };
};
const struct = (object) => ({
  fields: Object.fromEntries(Object.entries(object).map(([name, value]) => [name, wrap(value)])),
});

async function main() {
  const stream = "node-example";
  const config = { dimension: 2, fairness: { k: 4 }, keep: "KEEP_ALL" };
  await call("CreateStream", { name: stream, config });
  await call("PushBatch", {
    stream,
    columns: {
      ids: ["a", "b", "c", "d", "e"],
      groups: ["big", "big", "big", "small", "small"],
      vectors: [0, 0, 1, 0, 9, 1, 0, 8, 8, 9],
      attributes: { price: { numbers: [7, 8, 9, 10, 11] } },
    },
  });
  const attributes = struct({ price: 12, tags: ["new", "sale"] });
  await call("PushBatch", {
    stream,
    elements: [{ id: "f", group: "small", vector: [5, 5], attributes }],
  });
  const { summary } = await call("GetSummary", { stream });
  for (const element of summary.elements) console.log(element.id, element.group);
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
