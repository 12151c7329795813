#ifndef FAIRPICK_SERVER_RPC_PUSH_H_
#define FAIRPICK_SERVER_RPC_PUSH_H_

#include "server/rpc/service.h"

namespace fairpick {

RawHandler Push;
RawHandler PushBatch;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_PUSH_H_
