#ifndef FAIRPICK_SERVER_STORAGE_JOURNAL_H_
#define FAIRPICK_SERVER_STORAGE_JOURNAL_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/config.h"
#include "core/element.h"

namespace fairpick {

// One change to a stream. A stream's state is a function of its configuration and its changes.
struct Change {
  Micros now = 0;
  Batch pushed;
  absl::Span<const std::string> removed;
};

// One stream's record. Used by one thread at a time.
class StreamLog {
 public:
  virtual ~StreamLog() = default;

  // Called before a change is applied. After an error the change is not in the log.
  virtual absl::Status Append(const Change& change) = 0;

  // Deletes the stream's record. After an error it is still whole; after success, unusable.
  virtual absl::Status Erase() = 0;
};

// The only way from streams to storage. Thread-safe.
class Journal {
 public:
  virtual ~Journal() = default;

  // Starts the record of a stream that has none. The journal must outlive the log.
  virtual absl::StatusOr<std::unique_ptr<StreamLog>> Create(const Config& config) = 0;
};

// A journal for streams that live as long as the process. Their sketches are their only copy, so it
// accepts every change and keeps none.
std::unique_ptr<Journal> MakeMemoryJournal();

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_JOURNAL_H_
