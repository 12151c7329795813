#ifndef FAIRPICK_SERVER_HTTP_GET_H_
#define FAIRPICK_SERVER_HTTP_GET_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/http/exchange.h"

namespace fairpick {

// Fails with UNAVAILABLE if nothing listens at HOST:PORT, with DEADLINE_EXCEEDED if it stays
// silent, and with UNKNOWN if it answers or hangs up in another protocol.
absl::StatusOr<HttpResponse> HttpGet(const std::string& address, const std::string& path,
                                     absl::Duration timeout);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_GET_H_
