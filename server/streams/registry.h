#ifndef FAIRPICK_SERVER_STREAMS_REGISTRY_H_
#define FAIRPICK_SERVER_STREAMS_REGISTRY_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/config.h"
#include "server/mutex.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/runtime.h"
#include "server/streams/stream.h"

namespace fairpick {

Micros SystemTime();

struct RegistryOptions {
  std::unique_ptr<Journal> journal = MakeMemoryJournal();
  Limits limits;
  Micros unload_after = 300'000'000;  // How long a stored stream stays in memory unused.
  Clock clock = SystemTime;
};

// The streams by name, and the threads they run on. Thread-safe. Every operation started on a
// stream must be done before the registry is destroyed.
class Registry {
 public:
  explicit Registry(RegistryOptions options);

  // Learns the journal's streams, without loading them. Comes before all else.
  absl::Status Open();

  // Also succeeds if the stream exists with the same resolved configuration.
  void Create(Config config, const Done<std::shared_ptr<Stream>>& done);
  // Parses the export on the calling thread.
  void Import(const std::string& name, absl::string_view exported,
              const Done<std::shared_ptr<Stream>>& done);

  absl::StatusOr<std::shared_ptr<Stream>> Find(const std::string& name) const;

  // The first `limit` streams whose names start with `prefix` and sort after `after`.
  std::vector<std::shared_ptr<Stream>> List(const std::string& prefix, const std::string& after,
                                            size_t limit) const;

  void Delete(const std::string& name, const DoneStatus& done);
  // Starts deleting the streams past their idle timeout, and unloading those long unused.
  void Tidy();

  // Lets queued changes finish, then ends open calls and refuses new ones with UNAVAILABLE.
  void Shutdown();

  const Runtime& runtime() const { return runtime_; }

 private:
  enum class IfExists { kCompare, kRefuse };
  absl::Status Add(std::unique_ptr<StreamState> state, IfExists if_exists,
                   const Done<std::shared_ptr<Stream>>& done);
  void Delete(const std::shared_ptr<Stream>& stream, Stream::If condition, const DoneStatus& done);
  void Forget(const Stream& stream);

  Totals totals_;
  const std::unique_ptr<Journal> journal_;
  const Micros unload_after_;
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
