// Sequences of raw requests to the real service, over loopback. gRPC 1.51's in-process
// channel would be faster, but holds on to memory for every call.

#include <cstdint>
#include <cstdlib>

#include "client/cpp/client.h"
#include "google/protobuf/text_format.h"
#include "grpcpp/channel.h"
#include "proto/library_internals.h"
#include "server/rpc/server.h"
#include "tests/fuzz/seeds.h"

namespace fairpick::testing {
namespace {

const google::protobuf::ServiceDescriptor& Service() {
  return *v1::Stream::descriptor()->file()->service(0);
}

// A call is a byte for the method, a byte for the length, and the request.
std::string Encode(const std::string& method_name, const std::string& text) {
  const auto& method = *Service().FindMethodByName(method_name);
  const std::unique_ptr<google::protobuf::Message> request(
      google::protobuf::MessageFactory::generated_factory()
          ->GetPrototype(method.input_type())
          ->New());
  if (!google::protobuf::TextFormat::ParseFromString(text, request.get())) std::abort();
  const std::string bytes = request->SerializeAsString();
  return std::string{static_cast<char>(method.index()), static_cast<char>(bytes.size())} + bytes;
}

void Call(grpc::Channel& channel, const google::protobuf::MethodDescriptor& method,
          absl::string_view request) {
  const std::string path = "/" + Service().full_name() + "/" + method.name();
  grpc::ClientContext context;
  const auto call =
      library_internals::OpenRawCall<grpc::ByteBuffer>(channel, path.c_str(), context);
  const grpc::Slice slice(request.data(), request.size());
  for (int i = method.client_streaming() ? 2 : 1; i > 0; --i) call->Write({&slice, 1});
  call->WritesDone();
  for (grpc::ByteBuffer response; call->Read(&response);) {
    if (method.name() == "WatchSummary") context.TryCancel();
  }
  const grpc::StatusCode code = call->Finish().error_code();
  if (code == grpc::StatusCode::INTERNAL || code == grpc::StatusCode::UNKNOWN) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  google::protobuf::SetLogHandler(nullptr);
  const std::string columns = R"(columns { ids: ["a", "b", "c", "d"] groups: ["x", "y", "x", "y"]
      vectors: [1, 0, 2, 5, -3, 1, 2, 5] scores: [1, 2, 3, 4] time_micros: [1, 2, 3, 4] })";
  const std::string options =
      R"(options { fairness { k: 3 max_per_group: 2 min_counts { key: "x" value: 1 } }
      exclude: "a" include: "b" include_elements { id: "z" vector: [9, 9] } seed: 1
      diversity_weight: 0.5 on_shortfall: ON_SHORTFALL_FILL return_vectors: true })";
  const std::string use =
      Encode("Push", "stream: 's' producer { id: 'p' sequence: 1 }" + columns) +
      Encode("PushBatch",
             "stream: 's' elements { id: 'a' group: 'y' vector: [7, 7] time { nanos: 5000 } }") +
      Encode("GetSummary", "stream: 's'" + options) +
      Encode("RemoveElements", "stream: 's' ids: 'c'") +
      Encode("WatchSummary", "stream: 's' options { no_refine: true }");
  const std::string update =
      Encode("UpdateStream", R"(name: "s" fairness { k: 1 } rules { max_per_value: 1 })") +
      Encode("UpdateStream",
             R"(name: "s" max_lead { nanos: 9000 } unset: "rules" reset_clock: true)");
  std::vector<std::string> seeds = {
      Encode("Select", columns + options),
      Encode("Select", columns + R"(metric: METRIC_ANGULAR options { fairness { k: 2 } seed: 1
          relevance_share: 0.5 away_from: "b" order: ORDER_RANKED })"),
      Encode("Select",
             R"(columns { ids: ["a", "b", "c", "d"] vectors: [1, 2, 3, 4] scores: [1, 2, 3, 4]
          attributes { key: "t" value { texts: ["x", "y", "x", "z"] counts: [2, 1, 0, 1] } }
          attributes { key: "n" value { numbers: [1, 2, 3, 4] } } }
          options { fairness { k: 3 } relevance_share: 0.5 where { attribute: "n" at_most: 9 none_of: "5" }
          rules { attribute: "t" min_counts { key: "z" value: 1 } max_per_value: 2 max_per_span: 1 span: 2 } })"),
      Encode("ImportStream", "name: 's' chunk: 'fairpick export\\n'")};
  for (const std::string more :
       {"metric: METRIC_ANGULAR epsilon: 0.3 capacity: 5",
        "window { count: 5 } min_distance: 1 max_distance: 9",
        "window { duration { nanos: 9000 } clock: CLOCK_ELEMENT }", "algorithm: ALGORITHM_SFDM1",
        "algorithm: ALGORITHM_SWFDM2 window { count: 4 }", "algorithm: ALGORITHM_SDM"}) {
    const std::string create =
        Encode("CreateStream", "name: 's' config { dimension: 2 fairness { k: 2 } " + more + "}");
    seeds.push_back(create + use);
    seeds.push_back(absl::StrCat(create, use, update, use));
    seeds.push_back(create + Encode("GetStream", "name: 's'") +
                    Encode("ExportStream", "name: 's'"));
  }
  WriteSeeds(seeds);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Limits kSmall{.dimension = 20, .k = 20, .effort = 30, .ladder_depth = 200};
  static const Server* const server =
      Server::Start({.listen = "127.0.0.1:0", .registry = {.limits = kSmall}}).value().release();
  static const auto& channel =
      *new auto(internal::OpenChannel("127.0.0.1:" + std::to_string(server->port()), {}));
  for (absl::string_view rest(reinterpret_cast<const char*>(data), size); rest.size() >= 2;) {
    const auto& method =
        *Service().method(static_cast<uint8_t>(rest[0]) % Service().method_count());
    const absl::string_view request = rest.substr(2, static_cast<uint8_t>(rest[1]));
    rest.remove_prefix(2 + request.size());
    Call(*channel, method, request);
  }
  const Client client(channel);
  const std::vector<v1::Stream> streams = client.ListStreams().value();
  for (const v1::Stream& stream : streams) client.DeleteStream(stream.name()).IgnoreError();
  return 0;
}

}  // namespace fairpick::testing
