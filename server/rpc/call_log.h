#ifndef FAIRPICK_SERVER_RPC_CALL_LOG_H_
#define FAIRPICK_SERVER_RPC_CALL_LOG_H_

#include <optional>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "google/protobuf/descriptor.h"
#include "server/log/sparing_log.h"
#include "server/rpc/call.h"

namespace fairpick {

// Writes every log line that is about one call, each with the ids that the caller gave it.
//
// Threads: any.
class CallLog {
 public:
  // Calls that take `slow` or longer get a line. Streaming calls last as long as their clients
  // like, so they get one only if that is zero.
  explicit CallLog(std::optional<absl::Duration> slow) : slow_(slow) {}

  void NoteEnd(const google::protobuf::MethodDescriptor& method, const Call& call,
               const absl::Status& status, absl::Duration duration);
  void NoteCreation(const Call& call, const std::string& stream) const;
  void NoteDeletion(const Call& call, const std::string& stream);

 private:
  const std::optional<absl::Duration> slow_;
  SparingLog refusals_{spdlog::level::warn};
  SparingLog overloads_{spdlog::level::warn};
  SparingLog failures_{spdlog::level::err};
  SparingLog deletions_{spdlog::level::info};
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_CALL_LOG_H_
