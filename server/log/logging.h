#ifndef FAIRPICK_SERVER_ADMIN_LOGGING_H_
#define FAIRPICK_SERVER_ADMIN_LOGGING_H_

#include <string>

namespace fairpick {

// Sends all logs, gRPC's and protobuf's too, to standard error with one line per message.
// `format` is text or json.
void SetUpLogging(const std::string& level, const std::string& format);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_ADMIN_LOGGING_H_
