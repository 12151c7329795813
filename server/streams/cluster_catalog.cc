#include <atomic>
#include <limits>
#include <optional>
#include <utility>

#include "core/base/status_macros.h"
#include "server/streams/catalog.h"

namespace fairpick {
namespace {

constexpr Micros kIdleGrace = 1'000'000;  // Longer than another process takes to send a heartbeat.
constexpr int kHeartbeatsPerTimeout = 4;
constexpr Micros kSearchInterval = 3'600'000'000;
constexpr Micros kSearchRetry = 60'000'000;

class ClusterCatalog final : public Catalog {
 public:
  ClusterCatalog(Journal& journal, StreamTable& table, const Runtime& runtime)
      : journal_(journal), table_(table), runtime_(runtime) {}

  absl::Status Open() override { return absl::OkStatus(); }

  void Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done) override {
    FindRecent(name, 0, done);
  }

  void FindRecent(const std::string& name, Micros max_staleness,
                  const Done<std::shared_ptr<Stream>>& done) override {
    const absl::StatusOr<std::shared_ptr<Stream>> known = table_.Find(name);
    if (absl::IsNotFound(known.status())) return AskJournal(name, max_staleness, done);
    if (!known.ok()) return done(known);
    (*known)->Revalidate(
        [=, this, stream = *known](const absl::Status& status) {
          if (!absl::IsNotFound(status)) return status.ok() ? done(stream) : done(status);
          table_.Forget(*stream);
          AskJournal(stream->name(), max_staleness, done);
        },
        max_staleness);
  }

  // The log refuses a stale writer, so an append can spare the round trips of Find(). Only a
  // refusal may have come from an earlier stream of this name.
  void Commit(const std::string& name, const Stream::ChangeSource& source,
              const Done<Receipt>& done) override {
    const absl::StatusOr<std::shared_ptr<Stream>> known = table_.Find(name);
    if (!known.ok()) return Catalog::Commit(name, source, done);
    (*known)->Commit(source, [=, this](const absl::StatusOr<Receipt>& receipt) {
      const absl::Status& status = receipt.status();
      const bool may_be_stored =
          status.ok() || absl::IsUnavailable(status) || absl::IsResourceExhausted(status);
      may_be_stored ? done(receipt) : Catalog::Commit(name, source, done);
    });
  }

  absl::StatusOr<std::vector<StoredStream>> List(const Listing& listing) override {
    std::vector<StoredStream> page;
    FAIRPICK_RETURN_IF_ERROR(journal_.ListAsOf(
        listing.begun_at, listing.prefix, listing.after, [&](StoredStream stored) {
          if (!stored.config.ok() || !stored.config->alias_for) page.push_back(std::move(stored));
          return page.size() < listing.limit;
        }));
    return page;
  }

  bool Maintain(const std::shared_ptr<Stream>& stream, bool unused) override {
    const std::optional<Micros> timeout = stream->config()->idle_timeout;
    // A busy stream may be waiting for the journal, and more work would pile up behind that.
    const bool busy = stream->busy();
    // The table and the caller are two owners. Any other is a call.
    const bool dispensable = unused && !busy && !timeout && !stream->loaded() &&
                             !stream->damaged() && !stream->wants_scrub() &&
                             stream.use_count() == 2;
    if (stream->closed() || dispensable) {
      table_.Forget(*stream);
      return false;
    }
    stream->Follow();
    if (timeout) stream->SendHeartbeat(*timeout / kHeartbeatsPerTimeout);
    return !busy;
  }

  // A stream is deleted at its idle timeout, and scrubbed, by the processes that have used it. This
  // finds those whose processes are gone.
  void FindAbandonedStreams() override {
    if (runtime_.clock() < next_search_) return;
    next_search_ = std::numeric_limits<Micros>::max();
    runtime_.writers.Post([this] {
      const absl::Status status = journal_.Sweep([this](const StoredStream& stored) {
        if (IsOverdue(stored)) table_.Insert(stored).IgnoreError();
        // Finding a stream has it check its log, and so learn that it wants a scrub.
        if (stored.wants_scrub) Find(stored.name, [](const auto& /*stream*/) {});
        return !table_.closed();
      });
      next_search_ = runtime_.clock() + (status.ok() ? kSearchInterval : kSearchRetry);
    });
  }

  Micros idle_grace() const override { return kIdleGrace; }

 private:
  void AskJournal(const std::string& name, Micros max_staleness,
                  const Done<std::shared_ptr<Stream>>& done) {
    runtime_.writers.Post([=, this] {
      const absl::StatusOr<std::optional<StoredStream>> stored = journal_.Find(name);
      if (!stored.ok()) return done(stored.status());
      if (!stored->has_value()) return done(DoesNotExist(name));
      const absl::StatusOr<std::shared_ptr<Stream>> stream = table_.Insert(**stored);
      // Only a check by the stream itself lets later readers do without one.
      const bool checks = stream.ok() && (*stream == nullptr || max_staleness > 0);
      checks ? FindRecent(name, max_staleness, done) : done(stream);
    });
  }

  bool IsOverdue(const StoredStream& stored) const {
    return stored.config.ok() && stored.config->idle_timeout &&
           runtime_.clock() - stored.changed_at >= *stored.config->idle_timeout;
  }

  Journal& journal_;
  StreamTable& table_;
  const Runtime& runtime_;
  std::atomic<Micros> next_search_ = 0;
};

}  // namespace

std::unique_ptr<Catalog> MakeClusterCatalog(Journal& journal, StreamTable& table,
                                            const Runtime& runtime) {
  return std::make_unique<ClusterCatalog>(journal, table, runtime);
}

}  // namespace fairpick
