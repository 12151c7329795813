// The calls that read, change and remove elements by id or by condition.

#ifndef FAIRPICK_SERVER_RPC_ELEMENTS_H_
#define FAIRPICK_SERVER_RPC_ELEMENTS_H_

#include "server/rpc/service.h"

namespace fairpick {

Handler<v1::GetElementsRequest> GetElements;
Handler<v1::ListElementsRequest> ListElements;
Handler<v1::UpdateElementsRequest> UpdateElements;
Handler<v1::RemoveElementsRequest> RemoveElements;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_ELEMENTS_H_
