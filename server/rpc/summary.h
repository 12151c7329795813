#ifndef FAIRPICK_SERVER_RPC_SUMMARY_H_
#define FAIRPICK_SERVER_RPC_SUMMARY_H_

#include "fairpick/v1/fairpick.pb.h"
#include "server/rpc/service.h"

namespace fairpick {

Handler<v1::GetSummaryRequest> GetSummary;
Handler<v1::GetSummariesRequest> GetSummaries;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SUMMARY_H_
