#ifndef FAIRPICK_SERVER_STREAMS_INDEXER_H_
#define FAIRPICK_SERVER_STREAMS_INDEXER_H_

#include <atomic>
#include <functional>
#include <memory>

#include "core/hold/pool.h"
#include "core/model/config.h"
#include "server/streams/memory.h"

namespace fairpick {

// Keeps one stream's index. That is derived from snapshots, a step at a time, and is no part of the
// stream's state: each node has its own, and none is stored.
//
// Threads: only the stream's strand, but for the methods marked otherwise.
class Indexer {
 public:
  // A step's work, for any thread. It returns the rest, for the strand, which says whether the
  // index has changed and whether the next step should follow at once.
  struct Outcome {
    bool changed = false;
    bool has_more = false;
  };
  using Finish = std::function<Outcome()>;
  using Work = std::function<Finish()>;

  explicit Indexer(Memory& memory) : memory_(memory), bytes_(memory, Use::kStreams) {}

  // Any thread may call these two. The version is the summary cache's.
  int64_t bytes() const { return bytes_.bytes(); }
  // Whether a step is due. If so, no other is until Release().
  bool Claim(int64_t version) { return version != version_ && !is_claimed_.exchange(true); }

  void Release() { is_claimed_ = false; }
  // Null if there is no memory for a step now.
  Work Begin(const Space& space, std::shared_ptr<const ElementList> list, int64_t version);

  void AddTo(Pool& pool) const;  // To a snapshot that was just taken.
  // For when the stream's state goes. Another may use the same positions for other rows.
  void Clear();

 private:
  void Set(std::shared_ptr<const Partitions> partitions);

  Memory& memory_;
  Reservation bytes_;
  std::shared_ptr<const Partitions> partitions_;
  int64_t clearings_ = 0;
  std::atomic<int64_t> version_ = -1;  // When the last step began.
  std::atomic<bool> is_claimed_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_INDEXER_H_
