#ifndef FAIRPICK_SERVER_STREAMS_REGISTRY_H_
#define FAIRPICK_SERVER_STREAMS_REGISTRY_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/config.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/mutex.h"
#include "server/streams/stream.h"

namespace fairpick {

Micros SystemTime();

// The streams by name, and the threads they run on. Thread-safe. Every operation started on a
// stream must be done before the registry is destroyed.
class Registry {
 public:
  explicit Registry(std::unique_ptr<Journal> journal, Clock clock = SystemTime);

  // Also succeeds if the stream exists with the same resolved configuration.
  absl::StatusOr<std::shared_ptr<Stream>> Create(Config config);
  absl::StatusOr<std::shared_ptr<Stream>> Find(const std::string& name) const;

  // The first `limit` streams whose names start with `prefix` and sort after `after`.
  std::vector<std::shared_ptr<Stream>> List(const std::string& prefix, const std::string& after,
                                            size_t limit) const;

  void Delete(const std::string& name, DoneStatus done);
  // Starts deleting the streams whose idle timeout has passed.
  void DeleteIdle();

  // Lets queued changes finish, then ends open calls and refuses new ones with UNAVAILABLE.
  void Shutdown();

  Executor& solvers() { return solvers_; }

 private:
  void Delete(const std::shared_ptr<Stream>& stream, Stream::If condition, DoneStatus done);

  const std::unique_ptr<Journal> journal_;
  const Runtime runtime_;
  mutable Mutex mutex_;
  std::map<std::string, std::shared_ptr<Stream>> streams_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
  // Last, so that their remaining tasks run while all else is alive. Writers post to solvers.
  Executor solvers_;
  Executor writers_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_REGISTRY_H_
