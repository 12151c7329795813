#include "server/storage/nats/nats_journal.h"

#include <xxhash.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/storage/nats/chain.h"
#include "server/storage/nats/names.h"
#include "server/storage/nats/nats_log.h"
#include "server/storage/nats/reading.h"
#include "server/storage/record.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

using nats::Shard;

constexpr char kFormatSubject[] = "format";
constexpr int kMaxShards = 1'024;
constexpr int kClusterReplicas = 3;
constexpr absl::Duration kOpenPause = absl::Milliseconds(200);

// One stream's trouble must not keep a sweep from the others.
void LookForStrayPieces(Shard& shard, StoredStream& stream) {
  const absl::StatusOr<bool> wants_scrub = nats::ScrubAgainIfPiecesStray(shard, stream);
  stream.wants_scrub = wants_scrub.value_or(stream.wants_scrub);
  if (wants_scrub.ok() || absl::IsNotFound(wants_scrub.status())) return;
  spdlog::warn("cannot check stream {} for forgotten users until the next sweep: {}",
               Quote(stream.name), Printable(wants_scrub.status().message()));
}

class NatsJournal final : public Journal {
 public:
  NatsJournal(std::unique_ptr<nats::Connection> connection, NatsOptions options)
      : options_(std::move(options)), connection_(std::move(connection)) {}

  // The first format record says how many shards there are. It is written once they all exist.
  absl::Status OpenShards() {
    FAIRPICK_RETURN_IF_ERROR(Provide(0));
    FAIRPICK_ASSIGN_OR_RETURN(std::optional<int> count, ReadShardCount());
    if (!count) {
      for (int index = 1; index < options_.shards; ++index)
        FAIRPICK_RETURN_IF_ERROR(Provide(index));
      FAIRPICK_RETURN_IF_ERROR(RefuseIfUsed());
      const std::string record =
          Seal(kFormatSubject, [&](Encoder& out) { out.Put(options_.shards); });
      FAIRPICK_RETURN_IF_ERROR(shards_[0].Publish(kFormatSubject, record).status());
      FAIRPICK_ASSIGN_OR_RETURN(count, ReadShardCount());
      if (!count) return absl::UnavailableError("JetStream has not kept the format record");
    }
    while (std::ssize(shards_) > *count) shards_.pop_back();
    for (int index = 1; index < *count; ++index) {
      // One that has no leader just now is no reason to stay down.
      if (ShardAt(index).Exists().value_or(true)) continue;
      return absl::DataLossError(
          absl::StrCat("JetStream has lost its stream ", shards_[index].name()));
    }
    for (Shard& shard : shards_) shard.set_limit(options_.max_bytes / *count);
    if (options_.max_bytes == 0)
      spdlog::warn("the shards have no limit, so a full NATS stops reads too (--nats-max-bytes)");
    if (shards_[0].IsReplicatedByOldServer().value_or(false))
      spdlog::warn("NATS is older than 2.10, so a cut in its network can damage streams");
    return absl::OkStatus();
  }

  bool keeps_records() const override { return true; }
  bool shared() const override { return true; }
  bool reachable() const override { return connection_->connected(); }
  size_t writer_factor() const override { return 8; }  // Each write waits for the network.

  absl::Status List(const std::string& prefix, const std::string& after,
                    absl::FunctionRef<bool(StoredStream)> visit) override {
    return ListAsOf(absl::ToUnixMicros(absl::Now()), prefix, after, visit);
  }

  absl::Status ListAsOf(Micros since, const std::string& prefix, const std::string& after,
                        absl::FunctionRef<bool(StoredStream)> visit) override {
    FAIRPICK_ASSIGN_OR_RETURN(const auto names, names_.AsOf(since));
    auto name = after < prefix ? std::ranges::lower_bound(*names, prefix)
                               : std::ranges::upper_bound(*names, after);
    for (; name != names->end() && name->starts_with(prefix); ++name) {
      FAIRPICK_ASSIGN_OR_RETURN(std::optional<StoredStream> stream,
                                ReadStream(ShardOf(*name), *name));
      if (stream && !visit(*std::move(stream))) break;
    }
    return absl::OkStatus();
  }

  absl::Status Sweep(absl::FunctionRef<bool(StoredStream)> visit) override {
    names_.Forget();
    for (Shard& shard : shards_) {
      FAIRPICK_ASSIGN_OR_RETURN(const bool claimed, nats::ClaimSweep(shard));
      if (!claimed) continue;
      FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, nats::NamesIn(shard));
      for (const std::string& name : names) {
        FAIRPICK_ASSIGN_OR_RETURN(std::optional<StoredStream> stream, ReadStream(shard, name));
        if (stream && stream->has_forgotten) LookForStrayPieces(shard, *stream);
        if (stream && !visit(*std::move(stream))) return absl::OkStatus();
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<StoredStream>> Find(const std::string& name) override {
    FAIRPICK_RETURN_IF_ERROR(ShardOf(name).Barrier());
    return ReadStream(ShardOf(name), name);
  }

  std::unique_ptr<StreamLog> LogOf(const StoredStream& stream) override {
    return MakeLog(ShardOf(stream.name), stream);
  }

 private:
  Shard& ShardAt(int index) {
    while (std::ssize(shards_) <= index)
      shards_.emplace_back(*connection_, options_, shards_.size());
    return shards_[index];
  }

  Shard& ShardOf(const std::string& name) {
    return shards_[XXH3_64bits(name.data(), name.size()) % shards_.size()];
  }

  absl::Status Provide(int index) {
    Shard& shard = ShardAt(index);
    FAIRPICK_ASSIGN_OR_RETURN(const bool exists, shard.Exists());
    if (exists) return absl::OkStatus();
    if (options_.replicas > 0) return shard.Create(options_.replicas);
    absl::Status status = shard.Create(kClusterReplicas);
    return absl::IsUnimplemented(status) ? shard.Create(1) : status;
  }

  absl::StatusOr<std::optional<int>> ReadShardCount() {
    FAIRPICK_RETURN_IF_ERROR(shards_[0].Barrier());
    FAIRPICK_ASSIGN_OR_RETURN(const auto record, shards_[0].Next(kFormatSubject, 0));
    if (!record) return std::nullopt;
    FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(kFormatSubject, record->data));
    Decoder in(body);
    const auto count = static_cast<int>(in.Int(1, kMaxShards));
    in.SkipFields();
    FAIRPICK_RETURN_IF_ERROR(in.Finish());
    return count;
  }

  // Logs without a format record mean that the first shard was lost, not that this is a new start.
  absl::Status RefuseIfUsed() {
    for (Shard& shard : shards_) {
      FAIRPICK_ASSIGN_OR_RETURN(const auto logs, shard.Children(nats::Chain::kParentSubject));
      if (logs.empty()) continue;
      FAIRPICK_ASSIGN_OR_RETURN(const std::optional<int> count, ReadShardCount());
      if (count) break;  // Another node was quicker.
      return absl::DataLossError(
          absl::StrCat("JetStream has lost the format record in ", shards_[0].name()));
    }
    return absl::OkStatus();
  }

  const NatsOptions options_;
  const std::unique_ptr<nats::Connection> connection_;
  std::deque<Shard> shards_;  // Fixed once they are open.
  nats::NameCache names_{shards_};
};

absl::StatusOr<std::unique_ptr<Journal>> TryOpen(const NatsOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(auto connection, nats::Connection::Open(options));
  auto journal = std::make_unique<NatsJournal>(std::move(connection), options);
  FAIRPICK_RETURN_IF_ERROR(journal->OpenShards());
  return journal;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Journal>> OpenNatsJournal(const NatsOptions& options) {
  FAIRPICK_RETURN_IF_ERROR(CheckRange("--nats-shards", options.shards, 1, kMaxShards));
  const bool plain = std::all_of(options.prefix.begin(), options.prefix.end(),
                                 [](char c) { return absl::ascii_isalnum(c) || c == '_'; });
  if (options.prefix.empty() || !plain) return Invalid("--nats-prefix takes letters, digits and _");
  const absl::Time deadline = absl::Now() + absl::Seconds(options.wait_seconds);
  for (absl::Status reported;; absl::SleepFor(kOpenPause)) {
    absl::StatusOr<std::unique_ptr<Journal>> journal = TryOpen(options);
    if (journal.ok()) return journal;
    if (!absl::IsUnavailable(journal.status()) || absl::Now() >= deadline || options.cancelled()) {
      return Prefixed("cannot use NATS", journal.status());
    }
    if (std::exchange(reported, journal.status()) != journal.status()) {
      spdlog::info("waiting for NATS: {}", std::string(reported.message()));
    }
  }
}

}  // namespace fairpick
