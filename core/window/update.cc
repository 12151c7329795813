// How a KeptWindow patches an element: its row dies, and a new one takes its point and its stamp.

#include "absl/container/flat_hash_map.h"
#include "core/base/status_macros.h"
#include "core/model/attributes.h"
#include "core/window/kept_window.h"

namespace fairpick {

std::optional<ElementView> KeptWindow::Find(absl::string_view id, Micros now) const {
  const std::optional<Row> row = FindRow(id);
  return row && row->stamp > timeline_.Cutoff(now) ? std::optional(row->element) : std::nullopt;
}

void KeptWindow::ForEachPatched(const Patches& patches, Micros now,
                                absl::FunctionRef<void(size_t, std::optional<Place>)> visit) const {
  std::vector<IdHash> hashes;
  for (size_t i = 0; i < patches.each.size(); ++i) {
    if (i % kLookAhead == 0) {
      hashes.clear();
      for (const Patch& patch : patches.each.subspan(i, kLookAhead))
        hashes.push_back(HashOf(patch.id));
      index_.Guess(hashes, segments_);  // Brings what Find() will read into the cache.
    }
    std::optional<Place> place =
        index_.Find(patches.each[i].id, hashes[i % kLookAhead], segments_, last_position_).place;
    if (place && segments_[place->segment].chunk()->stamp(place->row) <= timeline_.Cutoff(now))
      place.reset();
    visit(i, place);
  }
}

absl::Status KeptWindow::CheckUpdate(const Patches& patches, Micros now) const {
  FAIRPICK_RETURN_IF_ERROR(CheckPatches(patches));
  if (last_position_ + std::ssize(patches.each) > kMaxCount)
    return absl::OutOfRangeError("a stream takes at most 2^48 pushes and updates");
  absl::flat_hash_map<absl::string_view, std::string> grown;  // An id may come twice.
  std::string scratch;
  absl::Status status;
  ForEachPatched(patches, now, [&](size_t i, std::optional<Place> place) {
    const Patch& patch = patches.each[i];
    if (!place || !status.ok()) return;
    const auto earlier = grown.find(patch.id);
    const absl::string_view before =
        earlier != grown.end() ? earlier->second
                               : segments_[place->segment].chunk()->attributes(place->row);
    if (patches.Apply(patch, {.attributes = before}, scratch).attributes == before) return;
    if (const absl::Status fits = CheckAttributes(scratch); !fits.ok())
      status = ElementError("elements", i, patch.id, fits.message());
    grown[patch.id] = scratch;
  });
  return status;
}

std::vector<std::string> KeptWindow::Update(const Patches& patches, Micros now) {
  std::vector<std::string> missing;
  std::string scratch;
  ForEachPatched(patches, now, [&](size_t i, std::optional<Place> place) {
    const Patch& patch = patches.each[i];
    if (!place) {
      missing.emplace_back(patch.id);
      return;
    }
    Row row = segments_[place->segment].chunk()->row(place->row);
    row.element = patches.Apply(patch, row.element, scratch);
    row.position = ++last_position_;
    Kill(index_.Replace(patch.id, HashOf(patch.id), row.position, segments_, place->segment));
    Append([&](Chunk& chunk) { chunk.Add(row); });
    NoteChange();
  });
  return missing;
}

}  // namespace fairpick
