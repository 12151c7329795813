#ifndef FAIRPICK_CORE_WINDOW_SEGMENT_H_
#define FAIRPICK_CORE_WINDOW_SEGMENT_H_

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "core/window/chunk.h"

namespace fairpick {

// A chunk's rows as of one moment, and which of them are live. A copy shares the chunk and nothing
// else, so it stays as it is while the original changes.
//
// Invariant: it has a row, and no live row has a stamp below oldest().
class Segment {
 public:
  // With all of the chunk's rows live.
  explicit Segment(std::shared_ptr<const Chunk> chunk);

  const std::shared_ptr<const Chunk>& chunk() const { return chunk_; }
  int64_t first_position() const { return first_position_; }
  int64_t last_position() const { return last_position_; }
  size_t rows() const { return rows_; }
  size_t live() const { return live_; }
  size_t dead() const { return rows_ - live_; }
  const std::vector<uint64_t>& mask() const { return mask_; }
  bool IsLive(size_t row) const { return (mask_[row / kMaskBits] & MaskBit(row)) != 0; }
  std::vector<size_t> LiveRows() const;
  // Like mask(), but for the rows of the chunk's origin.
  const std::vector<uint64_t>& origin_mask() const {
    return origin_mask_.empty() ? mask_ : origin_mask_;
  }
  bool Spans(int64_t position) const {
    return position >= first_position_ && position <= last_position_;
  }
  std::optional<size_t> RowAt(int64_t position) const;
  // Fetches what RowAt() and IsLive() will read.
  void PrefetchRowAt(int64_t position) const;
  Stamp oldest() const { return oldest_; }

  // Takes in the rows that the chunk has gained.
  void Grow();
  void Kill(size_t row);
  // Kills the rows at or below the cutoff.
  void Expire(Stamp cutoff);
  // The lowest stamp of a live row, exactly.
  Stamp FindOldest() const;

 private:
  bool has_gaps() const { return last_position_ - first_position_ >= static_cast<int64_t>(rows_); }
  // For a position that it spans. Exact unless it has gaps.
  size_t LikelyRowAt(int64_t position) const;

  std::shared_ptr<const Chunk> chunk_;
  int64_t first_position_;
  int64_t last_position_ = 0;
  std::vector<uint64_t> mask_;
  std::vector<uint64_t> origin_mask_;  // Empty unless the chunk is thinned.
  size_t rows_ = 0;
  size_t live_ = 0;
  Stamp oldest_ = std::numeric_limits<Stamp>::max();
};

// In the order of their positions.
using Segments = std::vector<Segment>;

struct Place {
  size_t segment;
  size_t row;
};

inline absl::string_view IdAt(const Segments& segments, Place place) {
  return segments[place.segment].chunk()->id(place.row);
}

// Where the push with this position is, if it is live. A right `likely_segment` saves a search, and
// any other does no harm.
std::optional<Place> FindLive(const Segments& segments, int64_t position,
                              size_t likely_segment = 0);
// Likewise for many, whose waits for memory then overlap.
std::vector<std::optional<Place>> FindLive(const Segments& segments,
                                           absl::Span<const int64_t> positions);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_SEGMENT_H_
