#ifndef FAIRPICK_SERVER_STREAMS_STREAM_H_
#define FAIRPICK_SERVER_STREAMS_STREAM_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/config.h"
#include "core/request.h"
#include "core/sketch/sketch.h"
#include "core/summary.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/summary_cache.h"

namespace fairpick {

// Receives an operation's result exactly once, on any thread. It must not block.
template <class Result>
using Done = std::function<void(absl::StatusOr<Result>)>;
using DoneStatus = std::function<void(absl::Status)>;

using Clock = std::function<Micros()>;

// What all streams share.
struct Runtime {
  Clock clock;
  Executor& writers;  // Runs the strands.
  Executor& solvers;  // Apart from the writers, so that long searches never delay pushes.
};

struct StreamCounts {
  int64_t seen = 0;
  int64_t retained = 0;
  std::map<std::string, int64_t> groups;
};

// An open call that follows a stream. Both methods run on the stream's strand and must not block.
class StreamListener {
 public:
  virtual ~StreamListener() = default;
  virtual void OnChange() {}
  virtual void OnClose(const absl::Status& reason) = 0;
};

// One stream. Only its strand touches the sketch and the log, which puts all changes in one order;
// summaries are solved elsewhere, from a snapshot. No method blocks, and all are thread-safe. After
// Close() or Delete() every operation fails with the reason.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(Config resolved, std::unique_ptr<StreamLog> log, const Runtime& runtime);

  const Config& config() const { return sketch_.config(); }
  int64_t seen() const { return seen_; }

  // Runs on the strand, and owns the memory of the batch it returns.
  using BatchSource = std::function<absl::StatusOr<Batch>()>;

  // Applies the batch whole or not at all, and reports seen(). `done` never runs within this call.
  void Push(BatchSource source, Done<int64_t> done);
  void Remove(std::vector<std::string> ids, DoneStatus done);

  // Reflects every change that has been reported done. `cancelled` is polled from another thread.
  void Summarize(Request request, std::function<bool()> cancelled,
                 Done<std::shared_ptr<const Summary>> done);
  void Count(Done<StreamCounts> done);

  // The listener is told until it is destroyed, and keeps the stream from being idle.
  void Listen(std::weak_ptr<StreamListener> listener);

  // Whether its idle timeout has passed since its last use. Listeners are not considered.
  bool LooksIdle() const;

  enum class If { kAlways, kIdle };
  // Erases the log and closes the stream. Fails with ABORTED if the condition does not hold.
  void Delete(If condition, DoneStatus done);
  void Close(absl::Status reason);

 private:
  // Runs `work` on the strand, or `done` with the reason if the stream is closed by then.
  template <class Callback, class Work>
  void WhileOpen(Callback done, Work work);

  // The clock, held back from ever running backwards. Counts as a use.
  Micros Use();

  absl::Status Commit(const Change& change);
  void SolveLater(std::shared_ptr<const Pool> pool, Request request,
                  std::function<bool()> cancelled, Done<std::shared_ptr<const Summary>> done);
  void Tell(absl::FunctionRef<void(StreamListener&)> news);
  void CloseNow(absl::Status reason);

  const Runtime& runtime_;
  const std::shared_ptr<Strand> strand_;
  SummaryCache cache_;
  std::atomic<int64_t> seen_ = 0;
  std::atomic<Micros> last_use_;

  // Only for the strand.
  Sketch sketch_;
  std::unique_ptr<StreamLog> log_;
  std::vector<std::weak_ptr<StreamListener>> listeners_;
  absl::Status closed_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STREAM_H_
