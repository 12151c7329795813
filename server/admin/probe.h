#ifndef FAIRPICK_SERVER_ADMIN_PROBE_H_
#define FAIRPICK_SERVER_ADMIN_PROBE_H_

#include <string>

#include "absl/status/status.h"

namespace fairpick {

// Whether the server on this machine that has these addresses is ready. It asks the admin port,
// which needs no certificate or token. Without one, a gRPC port that answers has to do.
absl::Status Probe(const std::string& admin_listen, const std::string& listen);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_ADMIN_PROBE_H_
