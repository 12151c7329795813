#include "server/storage/nats/reading.h"

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "server/storage/record.h"

namespace fairpick::nats {
namespace {

absl::Status ReadBody(const Chain& chain, const Blob& blob, const std::string& place,
                      absl::FunctionRef<absl::Status(absl::string_view body)> use) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::string record, chain.ReadBlob(blob));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(place, record));
  return use(body);
}

// A small state is quicker to load than to catch up with, and a large one is not.
absl::StatusOr<bool> MustSkipAhead(PartStore& parts, const Entry& last, Position applied) {
  if (applied.number >= last.checkpoint.after.number) return false;
  FAIRPICK_ASSIGN_OR_RETURN(const Manifest* const manifest, parts.ManifestOf(last));
  return applied.number == 0 || manifest->earlier.empty() ||
         applied.sequence < manifest->earlier.front().after;
}

// The last first.
absl::StatusOr<std::vector<Entry>> EntriesAfter(const Chain& chain, Position start,
                                                const Entry& last) {
  std::vector<Entry> entries;
  if (last.position.number > start.number) entries.push_back(last);
  while (!entries.empty() && entries.back().position.number > start.number + 1) {
    FAIRPICK_ASSIGN_OR_RETURN(Entry before, chain.ReadBefore(entries.back()));
    entries.push_back(std::move(before));
  }
  if (!entries.empty() && start.sequence != 0 && entries.back().previous != start.sequence)
    return LostEntry(start.number);
  return entries;
}

absl::Status RestoreCheckpoint(const Chain& chain, PartStore& parts, const Entry& last,
                               const Follower& follower) {
  const Checkpoint& checkpoint = last.checkpoint;
  FAIRPICK_RETURN_IF_ERROR(follower.head_meter(checkpoint.bytes));
  const std::string place =
      chain.PlaceOf(Chain::Kind::kCheckpoint, last.incarnation, checkpoint.after.number);
  return ReadBody(chain, checkpoint.state, place, [&](absl::string_view body) {
    FAIRPICK_ASSIGN_OR_RETURN(CheckpointBody stored, ReadCheckpoint(body));
    FAIRPICK_ASSIGN_OR_RETURN(Parts its_parts, parts.PartsOf(last));
    return follower.restore({std::move(stored.head), std::move(its_parts)});
  });
}

absl::Status ReplayChanges(const Chain& chain, const Entry& entry, const Follower& follower) {
  if (entry.change.empty()) return absl::OkStatus();
  const std::string place =
      chain.PlaceOf(Chain::Kind::kChange, entry.incarnation, entry.position.number);
  return ReadBody(chain, entry.change, place, [&](absl::string_view body) {
    return ReadChanges(body, follower.config, follower.replay);
  });
}

}  // namespace

bool IsDamage(const absl::Status& status) {
  return absl::IsDataLoss(status) || absl::IsFailedPrecondition(status);
}

absl::Status LostEntry(int64_t number) {
  return absl::DataLossError(
      absl::StrCat("JetStream has lost entry ", number, ", which it had acknowledged"));
}

absl::StatusOr<std::optional<StoredStream>> ReadStream(Shard& shard, const std::string& name) {
  const Chain chain(shard, name);
  const absl::StatusOr<ChainEnd> end = chain.ReadCertainEnd({});
  if (IsDamage(end.status())) return StoredStream{name, end.status()};
  FAIRPICK_RETURN_IF_ERROR(end.status());
  if (end->entry && end->entry->deleted) chain.FinishDeletion(*end);  // It may have been cut off.
  if (!end->alive()) return std::nullopt;
  const Entry& entry = *end->entry;
  absl::StatusOr<Config> config = ReadConfigOf(chain, entry, name);
  if (!config.ok()) {
    if (!IsDamage(config.status())) return config.status();
    FAIRPICK_ASSIGN_OR_RETURN(const ChainEnd now, chain.ReadCertainEnd(*end));
    if (!now.alive() || now.entry->incarnation != entry.incarnation)
      return std::nullopt;  // Deleted meanwhile.
  }
  return StoredStream{.name = name,
                      .config = std::move(config),
                      .seen = entry.seen,
                      .wants_scrub = entry.wants_scrub(),
                      .incarnation = entry.incarnation,
                      .changed_at = entry.changed_at,
                      .has_forgotten = entry.forgot.has_value()};
}

absl::StatusOr<Config> ReadConfigOf(const Chain& chain, const Entry& entry,
                                    const std::string& name) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::string record, chain.ReadBlob(entry.config));
  const std::string place = chain.PlaceOf(Chain::Kind::kConfig, entry.incarnation, 0);
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(place, record));
  return ReadNamedConfig(body, name);
}

absl::Status Follow(const Chain& chain, PartStore& parts, const Entry& last,
                    const Follower& follower, Position& applied) {
  FAIRPICK_ASSIGN_OR_RETURN(const bool skip_ahead, MustSkipAhead(parts, last, applied));
  const Position start = skip_ahead ? last.checkpoint.after : applied;
  FAIRPICK_ASSIGN_OR_RETURN(std::vector<Entry> entries, EntriesAfter(chain, start, last));
  if (skip_ahead) FAIRPICK_RETURN_IF_ERROR(RestoreCheckpoint(chain, parts, last, follower));
  for (applied = start; !entries.empty(); entries.pop_back()) {
    FAIRPICK_RETURN_IF_ERROR(ReplayChanges(chain, entries.back(), follower));
    applied = entries.back().position;
  }
  return absl::OkStatus();
}

}  // namespace fairpick::nats
