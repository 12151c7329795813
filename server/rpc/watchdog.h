#ifndef FAIRPICK_SERVER_RPC_WATCHDOG_H_
#define FAIRPICK_SERVER_RPC_WATCHDOG_H_

#include <atomic>
#include <functional>
#include <list>
#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/streams/executor.h"

namespace fairpick {

// Notices when a part that calls pass through has stopped moving. If nobody calls Look(), all have.
//
// Threads: one adds the parts and then calls Look(). Any may call Check() once they are added.
class Watchdog {
 public:
  // `moves` says whether the part has made progress since it was last asked, or has nothing to do.
  void Watch(const char* name, std::function<bool()> moves) {
    parts_.emplace_back(name, std::move(moves));
  }

  // For threads, which move if they run the task that `post` gives them.
  void WatchThreads(const char* name, std::function<void(Task)> post) {
    Watch(name, [post = std::move(post), ran = std::make_shared<std::atomic<bool>>(true)] {
      if (!ran->exchange(false)) return false;
      post([ran] { *ran = true; });
      return true;
    });
  }

  void Look() {
    for (Part& part : parts_) {
      if (part.moves()) part.moved_at = absl::GetCurrentTimeNanos();
    }
  }

  absl::Status Check(absl::Duration patience) const {
    for (const Part& part : parts_) {
      const absl::Duration still_for = absl::Now() - absl::FromUnixNanos(part.moved_at);
      if (still_for < patience) continue;
      return absl::UnavailableError(absl::StrCat("calls hang: ", part.name, " have not moved for ",
                                                 absl::ToInt64Seconds(still_for), " s"));
    }
    return absl::OkStatus();
  }

 private:
  struct Part {
    Part(const char* its_name, std::function<bool()> its_moves)
        : name(its_name), moves(std::move(its_moves)) {}

    const char* name;
    std::function<bool()> moves;
    std::atomic<int64_t> moved_at = absl::GetCurrentTimeNanos();
  };

  std::list<Part> parts_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_WATCHDOG_H_
