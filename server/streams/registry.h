#ifndef FAIRPICK_SERVER_STREAMS_REGISTRY_H_
#define FAIRPICK_SERVER_STREAMS_REGISTRY_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "core/model/config.h"
#include "server/storage/journal.h"
#include "server/streams/catalog.h"
#include "server/streams/executor.h"
#include "server/streams/runtime.h"
#include "server/streams/stream.h"
#include "server/streams/stream_table.h"

namespace fairpick {

Micros SystemTime();

struct RegistryOptions {
  std::unique_ptr<Journal> journal = MakeMemoryJournal();
  Limits limits;
  Micros unload_after = 300'000'000;  // How long a stored stream stays in memory unused.
  Clock clock = SystemTime;
};

// What the calls use to create, find and delete streams. It owns the journal and the threads.
//
// Threads: any. Every operation started on a stream must be done before the registry is destroyed.
class Registry {
 public:
  explicit Registry(RegistryOptions options);
  ~Registry() { indexing_.Stop(); }  // It posts to the writers, as they do to it.

  // Learns the journal's streams, without loading them. Comes before all else.
  absl::Status Open() { return catalog_->Open(); }

  // Also succeeds if the stream exists with the same resolved configuration. Here an alias is a
  // stream like any other, and is given whatever `config` is. aliases.h follows them.
  void Create(Config config, const Done<std::shared_ptr<Stream>>& done);
  // `room` is for Use::kImports, and covers its bytes.
  void Import(const std::string& name, absl::Cord exported,
              const std::shared_ptr<Reservation>& room, const Done<std::shared_ptr<Stream>>& done);

  // The stream's operations then reflect every change acknowledged before this call.
  void Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done) {
    catalog_->Find(name, done);
  }
  // Likewise for those acknowledged at least `max_staleness` before.
  void FindRecent(const std::string& name, Micros max_staleness,
                  const Done<std::shared_ptr<Stream>>& done) {
    catalog_->FindRecent(name, max_staleness, done);
  }
  // Find() and Stream::Commit() in one. `source` may run twice.
  void Commit(const std::string& name, const Stream::ChangeSource& source,
              const Done<Receipt>& done) {
    catalog_->Commit(name, source, done);
  }

  // Leaves out the aliases.
  void List(const Listing& listing, const Done<std::vector<StoredStream>>& done);

  void Delete(const std::shared_ptr<Stream>& stream, std::vector<AliasLink> dead_links,
              const DoneStatus& done) {
    table_.Delete(stream, std::nullopt, done, std::move(dead_links));
  }
  // Starts deleting the streams past their idle timeout, ridding logs of forgotten users, and
  // freeing memory: that of caches, of what has expired, and of streams that are long unused.
  void Tidy();

  // Lets queued changes finish, then ends open calls and refuses new ones with UNAVAILABLE.
  void Shutdown() { table_.Close(absl::UnavailableError("the server is shutting down")); }

  const Runtime& runtime() const { return runtime_; }
  bool reaches_storage() const { return journal_->reachable(); }

 private:
  enum class IfExists { kCompare, kCompareButCapacity, kRefuse };
  // Makes a new stream's first state, again each time another caller gets in the way.
  // It gives the state only once there is memory for it.
  using MakeState = std::function<void(const Done<std::unique_ptr<StreamState>>&)>;

  // The rest of Import(), once `scratch` covers what that takes for a while.
  void Build(const std::string& name, absl::Cord exported, const std::shared_ptr<Reservation>& room,
             const std::shared_ptr<Reservation>& scratch,
             const Done<std::shared_ptr<Stream>>& done);
  void Add(const Config& config, const MakeState& make_state, IfExists if_exists,
           const Done<std::shared_ptr<Stream>>& done);
  void Tidy(const std::shared_ptr<Stream>& stream, Micros unload_after);
  bool Evict(int64_t bytes, bool urgent);  // As LoadQueue::Evict.

  Totals totals_;
  const std::unique_ptr<Journal> journal_;
  const Micros unload_after_;
  const Runtime runtime_;
  Memory memory_{runtime_.limits};
  StreamTable table_;
  const std::unique_ptr<Catalog> catalog_;
  // Last, so that their remaining tasks run while all else is alive. Each posts to the one before.
  Executor indexing_{1};
  Scheduler scheduler_;
  Executor writers_;
  LoadQueue loads_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_REGISTRY_H_
