#ifndef FAIRPICK_SERVER_LOG_BUFFERED_SINK_H_
#define FAIRPICK_SERVER_LOG_BUFFERED_SINK_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <string>

#include "spdlog/sinks/base_sink.h"

namespace fairpick {

// Writes log lines on a thread of its own, and drops those for which its buffer has no room.
// spdlog's own asynchronous logger bounds lines rather than bytes, and hangs at exit on a full
// pipe.
//
// It must live as long as the process.
class BufferedSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit BufferedSink(int file);

  int64_t dropped() const { return dropped_; }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override;
  void flush_() override;  // Waits for a second at most.
  [[noreturn]] void WriteForever(int file);

  // Guarded by the base's mutex_.
  std::string buffer_;
  bool writing_ = false;
  std::condition_variable_any changed_;

  std::atomic<int64_t> dropped_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_LOG_BUFFERED_SINK_H_
