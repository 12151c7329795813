#ifndef FAIRPICK_CORE_WINDOW_KEPT_WINDOW_H_
#define FAIRPICK_CORE_WINDOW_KEPT_WINDOW_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "core/hold/holder.h"
#include "core/hold/takedowns.h"
#include "core/hold/timeline.h"
#include "core/window/position_index.h"
#include "core/window/segment.h"

namespace fairpick {

// A holder that keeps every live element. holder.h gives the contract of each method and the rules
// for threads.
//
// Each push or update is a row of a chunk, and a row that is replaced, removed or expired is only
// marked dead. Snapshots and saved states share the chunks. Nothing is kept per group.
//
// Invariants, between calls:
// 1. An id has at most one live row, and index_ leads to it. A live row may have expired unnoticed.
// 2. open_ is null, or the chunk of the last segment and not full.
// 3. The chunks' origins depend only on the changes, so every replica of a stream has the same
// parts.
class KeptWindow final : public Holder {
 public:
  explicit KeptWindow(Config resolved);

  const Config& config() const override { return config_; }
  int64_t seen() const override { return timeline_.seen(); }

  // There is no limit on groups.
  absl::Status Check(Batch batch, Micros now, size_t max_groups = 0) const override;
  size_t Push(Batch batch, Micros now) override;
  void Remove(absl::string_view id) override;
  absl::Status CheckRemovalAt(Micros time, Micros now) const override {
    return timeline_.CheckRemovalAt(time, now);
  }
  void RemoveAt(absl::string_view id, Micros time) override;
  std::optional<ElementView> Find(absl::string_view id, Micros now) const override;
  absl::Status CheckUpdate(const Patches& patches, Micros now) const override;
  std::vector<std::string> Update(const Patches& patches, Micros now) override;
  void Tidy(Micros now) override;
  bool has_put_off_tidying() const override;
  void ResetClock() override;
  void Reconfigure(const Config& updated) override;

  Pool Snapshot(Micros now, std::optional<int64_t> window_length = std::nullopt) const override;

  size_t stored_elements() const override;
  size_t EstimateBytes() const override;
  int64_t EstimateGrowth(Batch batch, Micros now) const override;

  size_t rewritten_bytes() const override { return rewritten_bytes_; }
  bool saves_in_parts() const override { return true; }
  bool checks_batches_alone() const override {
    return config_.window.kind != Window::Kind::kElementClock;
  }
  void Save(Encoder& out, Parts& parts) const override;
  absl::Status Load(Decoder& in, const Parts& parts) override;

 private:
  std::optional<Row> FindRow(absl::string_view id) const;
  // Calls visit(patch's number, its live row) for each patch, and fetches rows ahead of that.
  void ForEachPatched(const Patches& patches, Micros now,
                      absl::FunctionRef<void(size_t, std::optional<Place>)> visit) const;
  // Has `add` put one row into the open chunk.
  void Append(absl::FunctionRef<void(Chunk&)> add);
  void Kill(std::optional<Place> place);

  // Counts a push or a removal, and every so often frees the memory of dead rows.
  void NoteChange();
  // A little of that. Returns whether there was any to do.
  bool CompactSome(size_t dead_allowed);
  void DropExpired();
  size_t LiveRowCount() const;
  static constexpr size_t kLookAhead = 32;  // Of ids that are looked up.

  // Of the closed segments, the one with the lowest share of live rows among `rows_of` it, if
  // together they have more dead ones than `allowed`.
  std::optional<size_t> DeadestIfOver(size_t allowed, size_t (*rows_of)(const Segment&)) const;
  // Frees memory: drops a chunk's dead rows, and leaves its part as it is.
  void Thin(size_t segment);
  // Frees storage too: makes a new part of a chunk's live rows, and those of neighbours that fit.
  void Rewrite(size_t segment);
  // Replaces segments [begin, end) with one chunk of their live rows.
  void Compact(size_t begin, size_t end, std::optional<Origin> origin);

  absl::Status LoadSegment(Decoder& in, const Part& part);

  Config config_;
  Timeline timeline_;
  Takedowns takedowns_;
  Segments segments_;
  std::shared_ptr<Chunk> open_;
  PositionIndex index_;
  int64_t last_position_ = 0;  // Each push and each update takes the next.
  int64_t changes_until_tidying_ = 0;
  size_t rewritten_bytes_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_KEPT_WINDOW_H_
