#ifndef FAIRPICK_SERVER_RPC_TO_PROTO_H_
#define FAIRPICK_SERVER_RPC_TO_PROTO_H_

#include "core/config.h"
#include "core/summary.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick {

void ToProto(const Config& resolved, v1::StreamConfig& proto);
void ToProto(const Summary& summary, v1::Summary& proto);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_TO_PROTO_H_
