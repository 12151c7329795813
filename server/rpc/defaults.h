// Options on top of options: a request's on a stream's defaults, and a row's on its screen's.

#ifndef FAIRPICK_SERVER_RPC_DEFAULTS_H_
#define FAIRPICK_SERVER_RPC_DEFAULTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/model/request.h"
#include "fairpick/v1/fairpick.pb.h"
#include "server/streams/limits.h"

namespace fairpick {

// The fields of `own` replace those of `base`, and its conditions and boosts add to them.
v1::SummaryOptions LaidOver(v1::SummaryOptions base, const v1::SummaryOptions& own);

// The request that these options make of a stream, with its defaults.
absl::StatusOr<Request> RequestFor(const v1::SummaryOptions& options, const Config& config);

// Whether a stream can serve its own defaults.
absl::Status CheckDefaults(const Config& config, const Limits& limits);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_DEFAULTS_H_
