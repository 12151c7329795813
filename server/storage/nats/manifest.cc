#include "server/storage/nats/manifest.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/status_macros.h"
#include "server/storage/record.h"

namespace fairpick::nats {
namespace {

void PutManifest(const Manifest& manifest, Encoder& out) {
  out.Put(manifest.parts.size());
  for (const StoredPart& part : manifest.parts) {
    out.Put(part.name);
    out.Put(part.bytes);
    part.blob.Save(out);
  }
  out.Put(manifest.earlier.size());
  for (const EarlierCheckpoint& earlier : manifest.earlier) {
    out.Put(earlier.after);
    out.Put(earlier.bytes);
    out.Put(earlier.dropped.size());
    for (const Sequence message : earlier.dropped) out.Put(message);
  }
}

absl::StatusOr<Manifest> ParseManifest(absl::string_view body) {
  Decoder in(body);
  Manifest manifest{std::vector<StoredPart>(in.Count())};
  for (StoredPart& part : manifest.parts)
    part = {std::string(in.Text()), in.Int(0), Blob::Load(in)};
  manifest.earlier.resize(in.Count());
  for (EarlierCheckpoint& earlier : manifest.earlier) {
    earlier = {in.Int(0), in.Int(0), std::vector<Sequence>(in.Count())};
    for (Sequence& message : earlier.dropped) message = in.Int(1);
  }
  in.SkipFields();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return manifest;
}

std::string PlaceOfPart(const Chain& chain, uint64_t incarnation, const std::string& name) {
  return absl::StrCat(chain.PlaceOf(Chain::Kind::kPart, incarnation, 0), " ", name);
}

// Loading a large state takes long, and a node that is a little behind should not have to. So
// earlier checkpoints stay while they take less than half as much room as the latest, and the last
// of them in any case.
Trimming DropEarlier(Manifest& manifest, bool all_but_last) {
  int64_t room = 0;
  for (const StoredPart& part : manifest.parts) room += part.bytes;
  room /= 2;
  for (const EarlierCheckpoint& earlier : manifest.earlier) room -= earlier.bytes;
  Trimming trimming;
  for (; (room < 0 || all_but_last) && manifest.earlier.size() > 1; manifest.earlier.pop_front()) {
    const EarlierCheckpoint& oldest = manifest.earlier.front();
    room += oldest.bytes;
    trimming.messages.insert(trimming.messages.end(), oldest.dropped.begin(), oldest.dropped.end());
  }
  if (!manifest.earlier.empty()) trimming.before = manifest.earlier.front().after;
  for (const Sequence message : manifest.Messages())
    trimming.first_listed = std::min(trimming.first_listed, message);
  return trimming;
}

}  // namespace

absl::flat_hash_set<Sequence> Manifest::Messages() const {
  absl::flat_hash_set<Sequence> messages;
  for (const StoredPart& part : parts)
    messages.insert(part.blob.parts.begin(), part.blob.parts.end());
  for (const EarlierCheckpoint& checkpoint : earlier)
    messages.insert(checkpoint.dropped.begin(), checkpoint.dropped.end());
  return messages;
}

absl::StatusOr<const Manifest*> PartStore::ManifestOf(const Entry& entry) {
  const Blob& blob = entry.checkpoint.manifest;
  if (!blob.parts.empty() && blob.parts == manifest_place_) return &manifest_;
  manifest_ = {};
  manifest_place_.clear();
  if (blob.empty()) return &manifest_;
  FAIRPICK_ASSIGN_OR_RETURN(const std::string record, chain_.ReadBlob(blob));
  const std::string place =
      chain_.PlaceOf(Chain::Kind::kManifest, entry.incarnation, entry.checkpoint.after.number);
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(place, record));
  FAIRPICK_ASSIGN_OR_RETURN(manifest_, ParseManifest(body));
  manifest_place_ = blob.parts;
  return &manifest_;
}

absl::StatusOr<Parts> PartStore::PartsOf(const Entry& entry) {
  FAIRPICK_ASSIGN_OR_RETURN(const Manifest* const manifest, ManifestOf(entry));
  Parts parts;
  for (const StoredPart& part : manifest->parts) {
    auto read = [&chain = chain_, blob = part.blob,
                 place = PlaceOfPart(chain_, entry.incarnation,
                                     part.name)]() -> absl::StatusOr<std::string> {
      FAIRPICK_ASSIGN_OR_RETURN(const std::string record, chain.ReadBlob(blob));
      FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(place, record));
      return ReadPart(body);
    };
    parts.push_back({part.name, std::move(read)});
  }
  return parts;
}

absl::StatusOr<StoredPart> PartStore::Store(uint64_t incarnation, const Part& part) {
  if (const auto written = fresh_.find(part.name); written != fresh_.end()) return written->second;
  FAIRPICK_ASSIGN_OR_RETURN(std::string record,
                            SealPart(PlaceOfPart(chain_, incarnation, part.name), part));
  StoredPart stored{part.name, std::ssize(record)};
  FAIRPICK_ASSIGN_OR_RETURN(stored.blob,
                            chain_.WriteBlob(Chain::Kind::kPart, incarnation, std::move(record)));
  return fresh_[part.name] = std::move(stored);
}

absl::StatusOr<Blob> PartStore::Write(const Entry& after, const Parts& parts, Trimming& trimming) {
  Settle(after);
  const Checkpoint& base = after.checkpoint;
  fresh_base_ = base.after.number;
  FAIRPICK_ASSIGN_OR_RETURN(const Manifest* const old, ManifestOf(after));
  absl::flat_hash_map<absl::string_view, const StoredPart*> unused;
  for (const StoredPart& part : old->parts) unused[part.name] = &part;

  Manifest manifest{.earlier = old->earlier};
  for (const Part& part : parts) {
    if (const auto shared = unused.extract(part.name)) {
      manifest.parts.push_back(*shared.mapped());
    } else {
      FAIRPICK_ASSIGN_OR_RETURN(manifest.parts.emplace_back(), Store(after.incarnation, part));
    }
  }
  if (base.after.number > 0) {
    EarlierCheckpoint& replaced = manifest.earlier.emplace_back(
        EarlierCheckpoint{base.floor(), base.bytes + after.log_bytes - base.log_bytes});
    for (const auto& [name, part] : unused) {
      replaced.bytes += part->bytes;
      replaced.dropped.insert(replaced.dropped.end(), part->blob.parts.begin(),
                              part->blob.parts.end());
    }
  }
  trimming = DropEarlier(manifest, /*all_but_last=*/after.wants_scrub());
  if (parts.empty() && unused.empty()) return Blob();

  const std::string place =
      chain_.PlaceOf(Chain::Kind::kManifest, after.incarnation, after.position.number);
  return chain_.WriteBlob(Chain::Kind::kManifest, after.incarnation,
                          Seal(place, [&](Encoder& out) { PutManifest(manifest, out); }));
}

void PartStore::Drop(uint64_t incarnation, const Trimming& trimming) const {
  if (trimming.messages.empty()) return;
  chain_.shard().DeleteEach(trimming.messages);
  chain_.DropParts(incarnation, std::min(trimming.before, trimming.first_listed));
}

void PartStore::Settle(const Entry& entry) {
  if (fresh_.empty() || entry.checkpoint.after.number == fresh_base_) return;
  // A write that was reported as failed may have counted, so only the manifest can tell.
  if (const absl::StatusOr<const Manifest*> manifest = ManifestOf(entry); manifest.ok()) {
    const absl::flat_hash_set<Sequence> used = (*manifest)->Messages();
    for (auto& [name, part] : fresh_)
      std::erase_if(part.blob.parts, [&](Sequence message) { return used.contains(message); });
    DropFresh();
  }
  fresh_.clear();
}

void PartStore::DropFresh() {
  for (const auto& [name, part] : std::exchange(fresh_, {}))
    chain_.shard().DeleteEach(part.blob.parts);
}

}  // namespace fairpick::nats
