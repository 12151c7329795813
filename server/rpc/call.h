#ifndef FAIRPICK_SERVER_RPC_CALL_H_
#define FAIRPICK_SERVER_RPC_CALL_H_

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "core/model/summary.h"
#include "google/protobuf/message.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/mutex.h"

namespace fairpick {

// A header by which a caller names its request, and the field that has it in the log.
struct TraceHeader {
  const char* name;
  const char* log_field;
};
inline constexpr std::array kTraceHeaders = {TraceHeader{"traceparent", "traceparent"},
                                             TraceHeader{"x-request-id", "request_id"}};

// Whether such a header's value is fit to be sent back and logged.
bool IsTraceId(absl::string_view value);

// One call as its handler sees it, whether it came by gRPC or by HTTP. Callbacks must not block.
//
// Threads: any, with at most one Read() pending.
class Call : public std::enable_shared_from_this<Call> {
 public:
  // What the log says of it.
  struct Notes {
    std::vector<std::string> streams;
    std::vector<std::string> served_ids;
  };

  virtual ~Call() = default;

  // The value of a header that the client sent, or nothing. `name` is in lower case.
  virtual absl::string_view Header(const char* name) const = 0;
  virtual std::string peer() const = 0;
  virtual absl::Time deadline() const = 0;
  // Whether the call has been finished or cancelled, or has passed its deadline.
  virtual bool ended() const = 0;

  // Gives the next message, which the callback may take, or null once the client has no more.
  virtual void Read(std::function<void(grpc::ByteBuffer*)> on_message) = 0;
  // The first of these ends the call. An answer for which there is no memory becomes UNAVAILABLE.
  virtual void Respond(const google::protobuf::Message& message) = 0;
  virtual void Finish(const absl::Status& status) = 0;

  void NoteStream(const std::string& name);
  void NoteServed(absl::Span<const Summary> summaries);  // In place of any before.
  Notes notes() const;

 private:
  mutable Mutex notes_mutex_;
  Notes notes_ ABSL_GUARDED_BY(notes_mutex_);
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_CALL_H_
