#include "core/window/segment.h"

#include <algorithm>
#include <utility>

#include "core/base/assert.h"
#include "core/base/order.h"

namespace fairpick {

Segment::Segment(std::shared_ptr<const Chunk> chunk)
    : chunk_(std::move(chunk)), first_position_(chunk_->position(0)) {
  Grow();
  if (rows_ == chunk_->origin().rows) return;
  origin_mask_.resize(MaskWords(chunk_->origin().rows));
  for (size_t row = 0; row < rows_; ++row)
    origin_mask_[chunk_->ordinal(row) / kMaskBits] |= MaskBit(chunk_->ordinal(row));
}

std::optional<size_t> Segment::RowAt(int64_t position) const {
  if (position < first_position_ || position > last_position_) return std::nullopt;
  if (last_position_ - first_position_ + 1 == static_cast<int64_t>(rows_))
    return position - first_position_;
  // Rows die at random, so those that are left are spread about evenly.
  const size_t guess = static_cast<uint64_t>(position - first_position_) * (rows_ - 1) /
                       (last_position_ - first_position_);
  const size_t row = chunk_->RowFrom(position, rows_, guess);
  return chunk_->position(row) == position ? std::optional(row) : std::nullopt;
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

std::optional<Place> FindLive(const Segments& segments, int64_t position) {
  if (segments.empty()) return std::nullopt;
  const Segment& segment = *LastPassing(
      segments, [&](const Segment& other) { return other.first_position() <= position; });
  const std::optional<size_t> row = segment.RowAt(position);
  if (!row || !segment.IsLive(*row)) return std::nullopt;
  return Place{static_cast<size_t>(&segment - segments.data()), *row};
}

}  // namespace fairpick
