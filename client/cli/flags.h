// The flags that several commands share.

#ifndef FAIRPICK_CLIENT_CLI_FLAGS_H_
#define FAIRPICK_CLIENT_CLI_FLAGS_H_

#include <functional>
#include <string>

#include "client/cli/command.h"
#include "client/cli/input/options.h"
#include "client/cli/rule_syntax.h"
#include "client/cpp/client.h"

namespace fairpick::cli {

inline constexpr int64_t kMostRows = 1'000'000'000'000;

// How to print results: table, json or csv.
const std::string& AddOutput(Command& command);
// Adds the flags of a connection, and makes `body` the command's.
void RunsOnServer(Command& command, std::function<absl::Status(const Client&)> body);

InputOptions& AddInput(Command& command);

// Where a message has a length that is a count or a duration: the names of two fields.
struct WindowFields {
  google::protobuf::Message& message;
  std::string count;
  std::string duration;
};
void AddCounts(Command& command, v1::Fairness& fairness, Rules& rules);
void AddLength(Command& command, const std::string& name, const std::string& help,
               const WindowFields& window);
void AddWindow(Command& command, const WindowFields& window);
void AddWhere(Command& command, Conditions& where);
absl::Status RequireSize(const v1::Fairness& fairness);

// What `create` and `select` both say of a stream.
void AddConfig(Command& command, v1::StreamConfig& config);
v1::SummaryOptions& AddRequest(Command& command);
// The same flags, within the value of another.
absl::StatusOr<v1::SummaryOptions> ParseRequest(absl::string_view flag, const std::string& text);

const std::string& AddName(Command& command);
// For a command that prints no result, but takes --output as all do.
void RunsQuietly(Command& command, std::function<absl::Status(const Client&)> body);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_FLAGS_H_
