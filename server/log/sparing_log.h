#ifndef FAIRPICK_SERVER_LOG_SPARING_LOG_H_
#define FAIRPICK_SERVER_LOG_SPARING_LOG_H_

#include <cstdint>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/log/logging.h"
#include "server/mutex.h"

namespace fairpick {

// Logs one kind of line, but only a few in any ten seconds. The next one says how many were left
// out.
//
// Threads: any.
class SparingLog {
 public:
  explicit SparingLog(spdlog::level::level_enum level) : level_(level) {}

  void Write(absl::string_view line, const LogFields& fields = {}) {
    constexpr int kLinesPerPeriod = 5;
    MutexLock lock(mutex_);
    if (const absl::Time now = absl::Now(); now - period_start_ >= absl::Seconds(10)) {
      period_start_ = now;
      written_ = 0;
    }
    if (written_ == kLinesPerPeriod) {
      ++left_out_;
      return;
    }
    ++written_;
    const int64_t left_out = std::exchange(left_out_, 0);
    const std::string more =
        left_out > 0 ? absl::StrCat(" (after ", left_out, " more like this)") : "";
    Log(level_, absl::StrCat(line, more), fields);
  }

 private:
  const spdlog::level::level_enum level_;
  Mutex mutex_;
  absl::Time period_start_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  int written_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t left_out_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_LOG_SPARING_LOG_H_
