#ifndef FAIRPICK_SERVER_STREAMS_REGISTRY_H_
#define FAIRPICK_SERVER_STREAMS_REGISTRY_H_

#include <atomic>
#include <functional>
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
//
// It holds every stream of a journal of its own. Of a shared journal it holds those in use, and
// asks the journal about each call.
class Registry {
 public:
  explicit Registry(RegistryOptions options);

  // Learns the journal's streams, without loading them. Comes before all else.
  absl::Status Open();

  // Also succeeds if the stream exists with the same resolved configuration.
  void Create(Config config, const Done<std::shared_ptr<Stream>>& done);
  // May parse the export on the calling thread.
  void Import(const std::string& name, std::string exported,
              const Done<std::shared_ptr<Stream>>& done);

  // The stream's operations then reflect every change acknowledged before this call.
  void Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done);

  // Asks no shared journal, so the stream may be behind, deleted, or not found though it exists.
  absl::StatusOr<std::shared_ptr<Stream>> Held(const std::string& name) const;

  // The first `limit` streams whose names start with `prefix` and sort after `after`.
  void List(const std::string& prefix, const std::string& after, size_t limit,
            const Done<std::vector<StoredStream>>& done);

  void Delete(const std::string& name, const DoneStatus& done);
  // Starts deleting the streams past their idle timeout, and unloading those long unused.
  void Tidy();

  // Lets queued changes finish, then ends open calls and refuses new ones with UNAVAILABLE.
  void Shutdown();

  const Runtime& runtime() const { return runtime_; }
  bool reaches_storage() const { return journal_->reachable(); }

 private:
  enum class IfExists { kCompare, kRefuse };
  // Makes a new stream's first state, again each time another process gets in the way.
  using MakeState = std::function<absl::StatusOr<std::unique_ptr<StreamState>>()>;

  void Add(const Config& config, const MakeState& make_state, IfExists if_exists,
           const Done<std::shared_ptr<Stream>>& done);
  // Runs `created` unless it fails, and gives NOT_FOUND to that if the name was taken meanwhile.
  absl::Status AddNew(const MakeState& make_state, const Done<std::shared_ptr<Stream>>& created);
  std::vector<std::shared_ptr<Stream>> HeldPage(const std::string& prefix, const std::string& after,
                                                size_t limit) const;
  void LookUp(const std::string& name, const Done<std::shared_ptr<Stream>>& done);
  // Null if a stream of that name is held already.
  absl::StatusOr<std::shared_ptr<Stream>> Hold(const StoredStream& stored);
  void Tidy(const std::shared_ptr<Stream>& stream, Micros unload_after);
  void HoldOverdueStreams();
  void Delete(const std::shared_ptr<Stream>& stream, Stream::If condition, const DoneStatus& done);
  void Forget(const Stream& stream);

  Totals totals_;
  const std::unique_ptr<Journal> journal_;
  const Micros unload_after_;
  const Runtime runtime_;
  mutable Mutex mutex_;
  std::map<std::string, std::shared_ptr<Stream>> streams_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
  std::atomic<Micros> next_search_for_overdue_ = 0;
  // Last, so that their remaining tasks run while all else is alive. Writers post to solvers.
  Executor solvers_;
  Executor writers_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_REGISTRY_H_
