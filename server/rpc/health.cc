#include "server/rpc/health.h"

#include <utility>

#include "google/protobuf/wrappers.pb.h"
#include "server/rpc/parse.h"

namespace fairpick {
namespace {

// On the wire, the request and the response are a StringValue and an Int32Value.
enum class Health { kNotSent, kServing, kNotServing, kServiceUnknown };

google::protobuf::Int32Value HealthResponse(Health health) {
  google::protobuf::Int32Value response;
  response.set_value(static_cast<int>(health));
  return response;
}

void WatchHealth(const std::shared_ptr<GrpcCall>& call, const std::function<Health()>& health_now,
                 Health sent) {
  const Health health = health_now();
  const auto again = [=] { WatchHealth(call, health_now, health); };
  health == sent ? call->Wait(absl::Milliseconds(50), again)
                 : call->Write(HealthResponse(health), again);
}

}  // namespace

void ServeHealth(const std::shared_ptr<GrpcCall>& call, bool watch,
                 std::function<bool()> is_serving) {
  call->Read([call, watch, is_serving = std::move(is_serving)](grpc::ByteBuffer* bytes) {
    if (bytes == nullptr) return call->Finish(Invalid("the call has no request message"));
    const auto request = ParseMessage<google::protobuf::StringValue>(*bytes);
    if (!request.ok()) return call->Finish(request.status());
    const bool known = (*request)->value().empty() || (*request)->value() == kServiceName;
    const auto health_now = [=] {
      return !known         ? Health::kServiceUnknown
             : is_serving() ? Health::kServing
                            : Health::kNotServing;
    };
    if (watch) return WatchHealth(call, health_now, Health::kNotSent);
    known ? call->Respond(HealthResponse(health_now()))
          : call->Finish(absl::NotFoundError("service name unknown"));
  });
}

}  // namespace fairpick
