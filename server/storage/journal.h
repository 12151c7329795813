#ifndef FAIRPICK_SERVER_STORAGE_JOURNAL_H_
#define FAIRPICK_SERVER_STORAGE_JOURNAL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/codec/codec.h"
#include "core/hold/part.h"
#include "core/model/config.h"
#include "server/storage/change.h"

namespace fairpick {

// Receives an operation's result exactly once, on any thread. It must not block.
template <class Result>
using Done = std::function<void(absl::StatusOr<Result>)>;
using DoneStatus = std::function<void(absl::Status)>;

// A stream's state in bytes. It may be gigabytes, but all that is large is in parts.
struct SavedState {
  std::string head;
  Parts parts;
  bool has_fields = false;  // As Encoder has it, for a head that is yet to be stored.
};

// One stream's record: a checkpoint and the changes since. Used by one thread at a time.
//
// A write is durable once a later Sync() has succeeded. If a Sync() fails, the record may lack what
// was written: Load() it again.
//
// A write fails with ABORTED, and has no effect, if another process came first: CatchUp() and try
// again. NOT_FOUND means that another process has deleted the stream, even if its name is in use
// again.
class StreamLog {
 public:
  // The parts can be read during the call, on any thread.
  using Restore = absl::FunctionRef<absl::Status(const SavedState& state)>;
  using Replay = absl::FunctionRef<absl::Status(const Change&)>;

  // Gives the state as of all changes so far. It may hand `spill` the head's beginning, unless that
  // is null.
  using Save = absl::FunctionRef<SavedState(const Encoder::Spill& spill)>;
  // Gives a state that has no parts, or nothing if there is no memory for that.
  using Outcome = std::function<std::optional<SavedState>()>;

  virtual ~StreamLog() = default;

  // Starts the record, with the state as its first checkpoint.
  virtual absl::Status Create(const Config& config, Save save, int64_t seen) = 0;

  // Gives the checkpoint, then each later change. Required before writing to a record that this
  // object did not create. Fails with DATA_LOSS if anything is damaged or missing.
  virtual absl::Status Load(const Config& config, Restore restore, Replay replay) = 0;

  // Appends a *run* of changes, all or none. `seen` counts the stream's elements after them. If
  // `outcome` is set it gives the state after them, and the log may store that in their place. Only
  // a run of one may have a Reconfigure.
  virtual absl::Status Append(absl::Span<const Change> run, int64_t seen,
                              const Outcome& outcome) = 0;
  // Whether it is worth joining changes that wait, since each write takes a round trip.
  virtual bool joins_changes() const { return false; }

  // Replaces the checkpoint, and drops the changes so far. It reads only the parts that are not
  // stored yet.
  virtual absl::Status Checkpoint(Save save) = 0;
  virtual bool copies_head() const { return true; }  // Whole, and twice over, to store it.
  virtual bool WantsCheckpoint() const = 0;
  virtual size_t backlog_bytes() const = 0;  // Of the changes since the checkpoint.

  // Whether the record still has data of a forgotten user. That is stored with the change that
  // forgets, so it outlasts the process.
  virtual bool WantsScrub() const { return false; }
  // Takes one of the few steps that end that.
  virtual absl::Status Scrub(Save save) { return Checkpoint(save); }

  // The stored configuration, unless it is known to be the last that this object gave or wrote. It
  // is as recent as the last Load(), CatchUp() or Behind().
  virtual absl::StatusOr<std::optional<Config>> ReadNewConfig() { return std::nullopt; }

  // What the record says of `seen`, right after a load.
  virtual std::optional<int64_t> seen() const { return std::nullopt; }

  // Deletes the record, even a damaged one.
  virtual absl::Status Erase() = 0;
  // Fails with RESOURCE_EXHAUSTED where other processes may have had no room to log their use.
  virtual absl::Status EraseAsIdle() { return Erase(); }

  // Callbacks run in the order of the calls, perhaps within this one.
  virtual void Sync(DoneStatus done) = 0;

  // Whether a failed write has shown that the record lacks earlier writes, or holds one that was
  // reported as failed. It must then be loaded again.
  virtual bool diverged() const { return false; }

  // Whether the record, with every write acknowledged to anyone, has more than this object loaded.
  virtual absl::StatusOr<bool> Behind() { return false; }
  // Like Load(), but may give only what is new: changes, perhaps after a later checkpoint. After a
  // failure it can go on from what it gave.
  virtual absl::Status CatchUp(const Config& config, Restore restore, Replay replay) {
    return Load(config, restore, replay);
  }

  // Called before the state leaves memory, to make the next Load() quick.
  virtual absl::Status PrepareUnload(Save save) {
    return backlog_bytes() > 0 ? Checkpoint(save) : absl::OkStatus();
  }
  // Whether the state should stay in memory if that fails, since it might not load again.
  virtual bool keeps_state_on_failure() const { return true; }

  // When the last change that this object knows of was appended, or 0 if the record does not say.
  virtual Micros changed_at() const { return 0; }

  // Loads tell `meter` the size of a checkpoint's head before they read a long one, and fail if it
  // does.
  using HeadMeter = std::function<absl::Status(int64_t bytes)>;
  void set_head_meter(HeadMeter meter) { head_meter_ = std::move(meter); }

 protected:
  HeadMeter head_meter_ = [](int64_t /*bytes*/) { return absl::OkStatus(); };
};

struct StoredStream {
  std::string name;
  absl::StatusOr<Config> config;  // Or why it cannot be read.
  int64_t seen = 0;
  bool wants_scrub = false;  // As StreamLog has it.
  // In a shared journal.
  uint64_t incarnation = 0;  // Tells it from other streams that have had its name.
  Micros changed_at = 0;
  bool has_forgotten = false;  // Any user, ever.
};

// The only way from streams to storage. Thread-safe, and must outlive its logs.
class Journal {
 public:
  virtual ~Journal() = default;

  // Whether Load() gives back what was written. If not, a stream's only copy is in memory.
  virtual bool keeps_records() const = 0;

  // Whether other processes use it at the same time.
  virtual bool shared() const { return false; }
  virtual bool reachable() const { return true; }
  // How many times the usual number of threads it takes to keep it busy.
  virtual size_t writer_factor() const { return 1; }

  // Visits the streams whose names start with `prefix` and sort after `after`, in that order, until
  // `visit` returns false.
  virtual absl::Status List(const std::string& prefix, const std::string& after,
                            absl::FunctionRef<bool(StoredStream)> visit) = 0;
  // Like List(), but may leave out streams that were created after `since`.
  virtual absl::Status ListAsOf(Micros /*since*/, const std::string& prefix,
                                const std::string& after,
                                absl::FunctionRef<bool(StoredStream)> visit) {
    return List(prefix, after, visit);
  }
  // Visits all streams in any order, but for those that another process has swept lately.
  virtual absl::Status Sweep(absl::FunctionRef<bool(StoredStream)> visit) {
    return List("", "", visit);
  }
  virtual absl::StatusOr<std::optional<StoredStream>> Find(const std::string& name) = 0;

  // For a stream that was found, or for a new one, of which only the name counts. Touches no
  // storage.
  virtual std::unique_ptr<StreamLog> LogOf(const StoredStream& stream) = 0;
};

// For streams that live as long as the process. It accepts every write and keeps none.
std::unique_ptr<Journal> MakeMemoryJournal();

struct DiskOptions {
  std::string directory;
  bool sync = true;  // If false, writes survive a crash of the process but not of the machine.
  int64_t buffer_bytes = 48 << 20;  // It takes about this much at most for writes on their way.
  bool repair_log = false;  // Whether to drop all that follows damage in the write-ahead log.
};

// RocksDB in a directory, which it creates if need be and holds against other processes.
absl::StatusOr<std::unique_ptr<Journal>> OpenDiskJournal(const DiskOptions& options);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_JOURNAL_H_
