// The calls about what was shown, and to whom.

#ifndef FAIRPICK_SERVER_RPC_AUDIENCE_H_
#define FAIRPICK_SERVER_RPC_AUDIENCE_H_

#include "server/rpc/service.h"

namespace fairpick {

Handler<v1::RecordImpressionsRequest> RecordImpressions;
Handler<v1::UpdateUserRequest> UpdateUser;
Handler<v1::GetExposureRequest> GetExposure;

// As Exchange::WithStream(), for the audience of a stream and its settings.
void WithAudience(
    const Exchange& exchange, const std::string& name,
    const std::function<void(const std::shared_ptr<const Audience>&, const AudienceConfig&)>& use);
// Fails if a stream with these settings would drop part of a copy from `source`.
absl::Status CheckHasRoomFor(const AudienceConfig& source, const AudienceConfig& own);
// Replaces a stream's audience, by one change for each piece.
void CopyAudience(const Audience& source, const std::shared_ptr<Stream>& stream,
                  const DoneStatus& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_AUDIENCE_H_
