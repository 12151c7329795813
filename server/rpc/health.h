// gRPC's standard health service. The library's own would not know whether storage can be reached,
// and could not read compressed requests once the server inflates those itself.

#ifndef FAIRPICK_SERVER_RPC_HEALTH_H_
#define FAIRPICK_SERVER_RPC_HEALTH_H_

#include <functional>
#include <memory>

#include "server/rpc/grpc_call.h"

namespace fairpick {

inline constexpr char kServiceName[] = "fairpick.v1.FairPickService";
inline constexpr char kHealthServiceName[] = "grpc.health.v1.Health";

// Check, or with `watch` Watch.
void ServeHealth(const std::shared_ptr<GrpcCall>& call, bool watch,
                 std::function<bool()> is_serving);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_HEALTH_H_
