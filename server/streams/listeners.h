#ifndef FAIRPICK_SERVER_STREAMS_LISTENERS_H_
#define FAIRPICK_SERVER_STREAMS_LISTENERS_H_

#include <atomic>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace fairpick {

// An open call that follows a stream. Both methods run on the stream's strand and must not block.
class StreamListener {
 public:
  virtual ~StreamListener() = default;
  virtual void OnChange() {}
  virtual void OnClose(const absl::Status& reason) = 0;
};

// The open calls of one stream. It keeps none of them alive.
//
// Threads: only the stream's strand, but for maybe_any().
class Listeners {
 public:
  void Add(std::weak_ptr<StreamListener> listener) {
    listeners_.push_back(std::move(listener));
    DropEnded();
  }

  // Returns whether any is left.
  bool DropEnded() {
    std::erase_if(listeners_, [](const auto& listener) { return listener.expired(); });
    return maybe_any_ = !listeners_.empty();
  }

  // As of the last DropEnded().
  bool maybe_any() const { return maybe_any_; }

  void NotifyChange() const {
    for (const auto& listener : listeners_) {
      if (const auto alive = listener.lock()) alive->OnChange();
    }
  }

  void NotifyClose(const absl::Status& reason) const {
    for (const auto& listener : listeners_) {
      if (const auto alive = listener.lock()) alive->OnClose(reason);
    }
  }

 private:
  std::vector<std::weak_ptr<StreamListener>> listeners_;
  std::atomic<bool> maybe_any_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_LISTENERS_H_
