#ifndef FAIRPICK_SERVER_RPC_TRANSFER_H_
#define FAIRPICK_SERVER_RPC_TRANSFER_H_

#include "fairpick/v1/fairpick.pb.h"
#include "server/rpc/service.h"

namespace fairpick {

Handler<v1::ExportStreamRequest> ExportStream;
Handler<v1::ImportStreamRequest> ImportStream;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_TRANSFER_H_
