#ifndef FAIRPICK_SERVER_LOG_LOGGING_H_
#define FAIRPICK_SERVER_LOG_LOGGING_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "spdlog/common.h"

namespace fairpick {

// Sends all logs, gRPC's and protobuf's too, to standard error with one line per message. Logging
// never waits for the reader. `format` is text or json.
void SetUpLogging(const std::string& level, const std::string& format);
// Gives the reader a moment to take the remaining lines.
void FlushLog();
// How many lines the reader has been too slow for.
int64_t DroppedLogLines();

// A key of a JSON line, or `name=value` after the message in a line of text.
struct LogField {
  const char* name;
  std::string json;

  static LogField Number(const char* name, double number);
  static LogField Text(const char* name, absl::string_view text);
  static LogField Texts(const char* name, const std::vector<std::string>& texts);
};
using LogFields = std::vector<LogField>;

void Log(spdlog::level::level_enum level, absl::string_view message, const LogFields& fields);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_LOG_LOGGING_H_
