#ifndef FAIRPICK_SERVER_RPC_TO_PROTO_H_
#define FAIRPICK_SERVER_RPC_TO_PROTO_H_

#include "core/model/summary.h"
#include "fairpick/v1/fairpick.pb.h"
#include "server/storage/journal.h"

namespace fairpick {

void ToProto(const ElementView& element, v1::Element& proto);
void ToProto(const StoredStream& stream, v1::Stream& proto);
void ToProto(const Summary& summary, v1::Summary& proto);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_TO_PROTO_H_
