#ifndef FAIRPICK_SERVER_STORAGE_JOURNAL_H_
#define FAIRPICK_SERVER_STORAGE_JOURNAL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/config.h"
#include "core/element.h"

namespace fairpick {

// Receives an operation's result exactly once, on any thread. It must not block.
template <class Result>
using Done = std::function<void(absl::StatusOr<Result>)>;
using DoneStatus = std::function<void(absl::Status)>;

struct Producer {
  absl::string_view id;  // Empty if the change has no producer.
  int64_t sequence = 0;
};

// One change to a stream. A stream's state is a function of its configuration and its changes.
struct Change {
  Micros now = 0;
  Batch pushed;
  absl::Span<const std::string> removed;
  Producer producer;
};

// One stream's record: a checkpoint and the changes since. Used by one thread at a time.
//
// A write is durable once a later Sync() has succeeded. A write that fails with ABORTED, or a
// Sync() that fails at all, means that the record may differ from what was written: Load() it
// again.
class StreamLog {
 public:
  virtual ~StreamLog() = default;

  // Starts the record. `state` is its first checkpoint.
  virtual absl::Status Create(const Config& config, absl::string_view state, int64_t seen) = 0;

  // Gives the checkpoint, then each later change. Required before writing to a record that this
  // object did not create. Fails with DATA_LOSS if anything is damaged or missing.
  virtual absl::Status Load(const Config& config,
                            absl::FunctionRef<absl::Status(absl::string_view state)> restore,
                            absl::FunctionRef<absl::Status(const Change&)> replay) = 0;

  // Called before a change is applied. `seen` counts the stream's elements, the change included.
  virtual absl::Status Append(const Change& change, int64_t seen) = 0;

  // Replaces the checkpoint with the state after all changes so far, and drops those.
  virtual absl::Status Checkpoint(absl::string_view state) = 0;
  virtual bool WantsCheckpoint() const = 0;
  virtual size_t backlog_bytes() const = 0;  // Of the changes since the checkpoint.

  // Deletes the record, even a damaged one.
  virtual absl::Status Erase() = 0;

  // Callbacks run in the order of the calls, perhaps within this one.
  virtual void Sync(DoneStatus done) = 0;
};

struct StoredStream {
  std::string name;
  absl::StatusOr<Config> config;  // Or why it cannot be read.
  int64_t seen = 0;
};

// The only way from streams to storage. Thread-safe, and must outlive its logs.
class Journal {
 public:
  virtual ~Journal() = default;

  // Whether Load() gives back what was written. If not, a stream's only copy is in memory.
  virtual bool keeps_records() const = 0;

  virtual absl::StatusOr<std::vector<StoredStream>> List() = 0;
  virtual std::unique_ptr<StreamLog> LogOf(const std::string& name) = 0;  // Touches no storage.
};

// For streams that live as long as the process. It accepts every write and keeps none.
std::unique_ptr<Journal> MakeMemoryJournal();

struct DiskOptions {
  std::string directory;
  bool sync = true;  // If false, writes survive a crash of the process but not of the machine.
};

// RocksDB in a directory, which it creates if need be and holds against other processes.
absl::StatusOr<std::unique_ptr<Journal>> OpenDiskJournal(const DiskOptions& options);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_JOURNAL_H_
