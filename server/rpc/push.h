#ifndef FAIRPICK_SERVER_RPC_PUSH_H_
#define FAIRPICK_SERVER_RPC_PUSH_H_

#include "fairpick/v1/fairpick.pb.h"
#include "server/rpc/service.h"

namespace fairpick {

Handler<v1::PushRequest> Push;
Handler<v1::PushBatchRequest> PushBatch;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_PUSH_H_
