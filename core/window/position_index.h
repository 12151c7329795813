#ifndef FAIRPICK_CORE_WINDOW_POSITION_INDEX_H_
#define FAIRPICK_CORE_WINDOW_POSITION_INDEX_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/window/segment.h"

namespace fairpick {

// From ids to the positions of their latest pushes: open addressing, with a *tag* from the id's
// hash and a position in each slot. The segments hold the ids and say what is live, so removal and
// expiry leave the index alone. It is split into tables that are rebuilt one at a time, without a
// pause.
//
// Invariant: a slot that is in use only ever changes to a later position with the same tag.
//
// Threads: a copy shares the tables. It may be read, without locks, while the original changes.
class PositionIndex {
 public:
  struct Lookup {
    std::optional<Place> place;  // If the id is live.
    // Otherwise, whether a later push may have taken its slot, so that only a search can tell.
    bool overtaken = false;
  };

  PositionIndex();

  // For segments that hold the pushes up to `seen`.
  Lookup Find(absl::string_view id, IdHash hash, const Segments& segments, int64_t seen) const;
  // For each hash, nearly always the place that Find() would give. It brings what that reads into
  // the processor's cache, for all of them at once.
  std::vector<std::optional<Place>> Guess(absl::Span<const IdHash> hashes,
                                          const Segments& segments) const;
  void PrefetchSlot(IdHash hash) const;

  // Enters the push at `position`, which is later than any before. Returns the live version of the
  // id that it replaces. `likely_segment` is as for FindLive().
  std::optional<Place> Replace(absl::string_view id, IdHash hash, int64_t position,
                               const Segments& segments, size_t likely_segment = 0);

  // Rebuilds one table if all are far too large for so many live ids.
  void ShrinkSome(size_t live, const Segments& segments);
  void Shrink(size_t live, const Segments& segments);  // Likewise for every table.

  size_t EstimateBytes() const { return slots_ * sizeof(uint64_t); }

 private:
  struct Table {
    explicit Table(size_t size) : slots(size) {}
    std::vector<std::atomic<uint64_t>> slots;  // A power of two of them, 0 where free.
    size_t used = 0;
  };

  // That of the first slot with the hash's tag, or 0.
  int64_t LikelyPosition(IdHash hash) const;
  size_t TableOf(IdHash hash) const { return hash & (tables_.size() - 1); }
  // Drops the slots of rows that are no longer live, and leaves room for as many again as remain.
  void Rebuild(size_t table, const Segments& segments);

  std::vector<std::shared_ptr<Table>> tables_;  // One at first, and then kTables.
  size_t slots_ = 0;
  size_t next_to_shrink_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_POSITION_INDEX_H_
