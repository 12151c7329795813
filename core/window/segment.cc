#include "core/window/segment.h"

#include <algorithm>
#include <utility>

#include "core/base/assert.h"
#include "core/base/order.h"

namespace fairpick {
namespace {

// The only one that may have the position. There must be a segment.
size_t SegmentOf(const Segments& segments, int64_t position) {
  const auto begun = [&](const Segment& segment) { return segment.first_position() <= position; };
  return LastPassing(segments, begun) - segments.data();
}

}  // namespace

Segment::Segment(std::shared_ptr<const Chunk> chunk)
    : chunk_(std::move(chunk)), first_position_(chunk_->position(0)) {
  Grow();
  if (rows_ == chunk_->origin().rows) return;
  origin_mask_.resize(MaskWords(chunk_->origin().rows));
  for (size_t row = 0; row < rows_; ++row)
    origin_mask_[chunk_->ordinal(row) / kMaskBits] |= MaskBit(chunk_->ordinal(row));
}

// Rows die at random, so those that are left are spread about evenly.
size_t Segment::LikelyRowAt(int64_t position) const {
  const auto offset = static_cast<uint64_t>(position - first_position_);
  return has_gaps() ? offset * (rows_ - 1) / (last_position_ - first_position_) : offset;
}

std::optional<size_t> Segment::RowAt(int64_t position) const {
  if (!Spans(position)) return std::nullopt;
  if (!has_gaps()) return LikelyRowAt(position);
  const size_t row = chunk_->RowFrom(position, rows_, LikelyRowAt(position));
  return chunk_->position(row) == position ? std::optional(row) : std::nullopt;
}

void Segment::PrefetchRowAt(int64_t position) const {
  if (!Spans(position)) return;
  const size_t row = LikelyRowAt(position);
  Prefetch(&mask_[row / kMaskBits]);
  if (has_gaps()) chunk_->PrefetchPositionsNear(row, rows_);
}

std::vector<size_t> Segment::LiveRows() const {
  std::vector<size_t> rows;
  rows.reserve(live_);
  const Block block{.rows = rows_, .live = mask_.data()};
  block.ForEachLive([&](size_t row, Index /*index*/) { rows.push_back(row); });
  return rows;
}

void Segment::Grow() {
  mask_.resize(MaskWords(chunk_->size()));
  for (; rows_ < chunk_->size(); ++rows_, ++live_) {
    mask_[rows_ / kMaskBits] |= MaskBit(rows_);
    oldest_ = std::min(oldest_, chunk_->stamp(rows_));
  }
  last_position_ = chunk_->position(rows_ - 1);
}

void Segment::Kill(size_t row) {
  FAIRPICK_ASSERT(IsLive(row));
  mask_[row / kMaskBits] &= ~MaskBit(row);
  --live_;
  if (!origin_mask_.empty())
    origin_mask_[chunk_->ordinal(row) / kMaskBits] &= ~MaskBit(chunk_->ordinal(row));
}

void Segment::Expire(Stamp cutoff) {
  if (oldest_ > cutoff) return;
  for (size_t row = 0; row < rows_; ++row) {
    if (chunk_->stamp(row) <= cutoff && IsLive(row)) Kill(row);
  }
  oldest_ = FindOldest();
}

Stamp Segment::FindOldest() const {
  Stamp oldest = std::numeric_limits<Stamp>::max();
  for (size_t row = 0; row < rows_ && live_ > 0; ++row) {
    if (IsLive(row)) oldest = std::min(oldest, chunk_->stamp(row));
  }
  return oldest;
}

std::optional<Place> FindLive(const Segments& segments, int64_t position, size_t likely_segment) {
  if (segments.empty()) return std::nullopt;
  const bool is_there =
      likely_segment < segments.size() && segments[likely_segment].Spans(position);
  const size_t segment = is_there ? likely_segment : SegmentOf(segments, position);
  const std::optional<size_t> row = segments[segment].RowAt(position);
  if (!row || !segments[segment].IsLive(*row)) return std::nullopt;
  return Place{segment, *row};
}

std::vector<std::optional<Place>> FindLive(const Segments& segments,
                                           absl::Span<const int64_t> positions) {
  std::vector<std::optional<Place>> places(positions.size());
  if (segments.empty()) return places;
  for (size_t i = 0; i < positions.size(); ++i)
    places[i] = Place{.segment = SegmentOf(segments, positions[i])};
  for (size_t i = 0; i < positions.size(); ++i)
    segments[places[i]->segment].PrefetchRowAt(positions[i]);
  for (size_t i = 0; i < positions.size(); ++i)
    places[i] = FindLive(segments, positions[i], places[i]->segment);
  return places;
}

}  // namespace fairpick
