#ifndef FAIRPICK_SERVER_HTTP_ERRORS_H_
#define FAIRPICK_SERVER_HTTP_ERRORS_H_

#include "absl/status/status.h"
#include "server/http/exchange.h"

namespace fairpick {

inline constexpr char kJsonType[] = "application/json";

// An error as the Connect protocol has it. Its code decides the HTTP status, unless one is given.
HttpResponse ErrorResponse(const absl::Status& error, int http_status = 0);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_ERRORS_H_
