#ifndef FAIRPICK_SERVER_RPC_SELECT_H_
#define FAIRPICK_SERVER_RPC_SELECT_H_

#include "server/rpc/service.h"

namespace fairpick {

RawHandler SelectCandidates;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SELECT_H_
