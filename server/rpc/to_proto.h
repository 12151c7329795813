#ifndef FAIRPICK_SERVER_RPC_TO_PROTO_H_
#define FAIRPICK_SERVER_RPC_TO_PROTO_H_

#include "core/summary.h"
#include "fairpick/v1/fairpick.pb.h"
#include "server/streams/stream.h"

namespace fairpick {

void ToProto(const Stream& stream, v1::Stream& proto);  // Without the counts that need its state.
void ToProto(const Summary& summary, v1::Summary& proto);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_TO_PROTO_H_
