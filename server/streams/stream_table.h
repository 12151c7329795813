#ifndef FAIRPICK_SERVER_STREAMS_STREAM_TABLE_H_
#define FAIRPICK_SERVER_STREAMS_STREAM_TABLE_H_

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/log/sparing_log.h"
#include "server/mutex.h"
#include "server/storage/journal.h"
#include "server/streams/runtime.h"
#include "server/streams/stream.h"

namespace fairpick {

// The Stream objects of this process, by name.
//
// Invariants:
// 1. A name has at most one stream here, so all of its operations meet on one strand.
// 2. After Close() nothing is added.
//
// Threads: any. No method blocks or asks the journal.
class StreamTable {
 public:
  StreamTable(Journal& journal, const Runtime& runtime) : journal_(journal), runtime_(runtime) {}

  // Fails with NOT_FOUND if it is not here, and with INVALID_ARGUMENT if the name is not valid.
  absl::StatusOr<std::shared_ptr<Stream>> Find(const std::string& name) const;
  // The first `limit` streams whose names start with `prefix` and sort after `after`.
  std::vector<std::shared_ptr<Stream>> Page(const std::string& prefix, const std::string& after,
                                            size_t limit) const;
  void ForEach(absl::FunctionRef<void(const std::shared_ptr<Stream>&)> visit) const;

  // Adds a stream that the journal has. Null if the name is here already.
  absl::StatusOr<std::shared_ptr<Stream>> Insert(const StoredStream& stored);
  // Adds a stream and stores it, within the limits. Runs `created` unless it returns an error.
  // Either gives NOT_FOUND if the name has been taken meanwhile.
  absl::Status Create(std::unique_ptr<StreamState> state,
                      const Done<std::shared_ptr<Stream>>& created);

  // As Stream::Delete(), and then Forget().
  void Delete(const std::shared_ptr<Stream>& stream, std::optional<Micros> idle_grace,
              const DoneStatus& done, std::vector<AliasLink> dead_links = {});
  // Drops a stream from the table, unless another has taken its name.
  void Forget(const Stream& stream);

  // Closes every stream, and refuses later calls with the reason.
  void Close(const absl::Status& reason);
  bool closed() const;

 private:
  Journal& journal_;
  const Runtime& runtime_;
  SparingLog deletions_{spdlog::level::info};
  mutable Mutex mutex_;
  std::map<std::string, std::shared_ptr<Stream>> streams_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
};

absl::Status DoesNotExist(const std::string& name);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STREAM_TABLE_H_
