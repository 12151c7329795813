#ifndef FAIRPICK_CORE_WINDOW_CHUNK_H_
#define FAIRPICK_CORE_WINDOW_CHUNK_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <list>
#include <optional>
#include <string>

#include "core/base/prefetch.h"
#include "core/hold/element_list.h"
#include "core/hold/timeline.h"
#include "core/metric/space.h"
#include "core/window/slab.h"

namespace fairpick {

// One version of an element.
struct Row {
  ElementView element;
  int64_t position;  // The row's number, from 1. It lasts while the row does.
  Stamp stamp;
  float length;          // As ElementList::Length() gives it.
  uint16_t ordinal = 0;  // Its place among the rows of its chunk's origin.
};

// The pushes that a chunk was first made of, which name its part of a saved state. A chunk that is
// thinned of dead rows keeps its origin, so that storage need not write it again.
struct Origin {
  std::string Name() const;  // Equal for the same pushes, in any process.

  int64_t first_position = 0;
  size_t rows = 0;
  uint64_t positions_hash = 0;
};

// A fixed number of rows, in columns. Rows are only ever added, and none moves or changes.
//
// Invariant: positions rise from row to row.
//
// Threads: one writes. Meanwhile any may use the methods that are given a row or a number of rows,
// for the rows that were there when it was handed the chunk.
class Chunk {
 public:
  // A megabyte, or a few for long points: little enough to be copied, stored or sent without a
  // pause.
  static size_t MostRows(const Space& space);
  static constexpr size_t kMostTextBytes = 1 << 20;
  // About what an element takes, with its code, its other columns and its place in the index of
  // ids.
  static size_t RowBytes(const Space& space, const ElementView& element) {
    return space.stride() * (sizeof(float) + 1) + 100 + element.text_bytes();
  }

  // Text beyond `text_room` bytes goes to the heap, where it would pin far more than its size.
  // Without an origin it is its own, and numbers its rows itself.
  Chunk(const Space& space, size_t capacity, size_t text_room,
        std::optional<Origin> origin = std::nullopt);

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  size_t text_bytes() const { return text_bytes_; }
  bool full() const { return size_ == capacity_ || text_bytes_ >= kMostTextBytes; }
  size_t EstimateBytes() const {
    return sizeof(*this) + slab_.size() + text_capacity_ +
           (attributes_ ? attributes_->EstimateBytes() : 0);
  }

  // Adds an element as it was pushed.
  void Add(const ElementView& element, int64_t position, Stamp stamp);
  // Adds a row whose vector is a point already.
  void Add(const Row& row);
  // Adds a row of another chunk.
  void Add(const Chunk& from, size_t row);
  // Comes after the last row.
  void IndexAttributes();

  // The live mask and the first index are left to the caller.
  Block AsBlock() const;
  const Origin& origin() const { return origin_; }

  Row row(size_t row) const;
  absl::string_view id(size_t row) const { return {details_[row].text, details_[row].id_size()}; }
  absl::string_view attributes(size_t row) const {
    const Details& details = details_[row];
    return {details.text + details.id_size() + details.group_size(), details.attributes_size()};
  }
  size_t text_bytes(size_t row) const { return details_[row].text_bytes(); }
  void PrefetchDetails(size_t row) const { Prefetch(&details_[row], sizeof(Details)); }
  void PrefetchPositionsNear(size_t row, size_t rows) const {
    Prefetch(&positions_[row - std::min(row, kFirstStep)]);
    Prefetch(&positions_[row]);
    Prefetch(&positions_[std::min(row + kFirstStep, rows - 1)]);
  }
  void PrefetchRow(size_t row) const {
    Prefetch(points_ + row * space_.stride(), space_.stride() * sizeof(float));
    Prefetch(details_[row].text, text_bytes(row));
  }
  uint16_t ordinal(size_t row) const { return ordinals_[row]; }
  IdHash id_hash(size_t row) const { return id_hashes_[row]; }
  int64_t position(size_t row) const { return positions_[row]; }
  Stamp stamp(size_t row) const { return stamps_[row]; }
  // The first row at or after this position, among the first `rows`. It searches from `guess`.
  size_t RowFrom(int64_t position, size_t rows, size_t guess) const;

 private:
  // What only the elements of a page are asked for.
  struct Details {
    static uint64_t SizesOf(const ElementView& element) {
      return element.id.size() | element.group.size() << 12 | element.attributes.size() << 24 |
             element.payload.size() << 40;
    }
    size_t id_size() const { return sizes & 0xFFF; }
    size_t group_size() const { return sizes >> 12 & 0xFFF; }
    size_t attributes_size() const { return sizes >> 24 & 0xFFFF; }
    size_t payload_size() const { return sizes >> 40; }
    size_t text_bytes() const {
      return id_size() + group_size() + attributes_size() + payload_size();
    }

    const char* text;  // The id, the group, the attributes and the payload, one after another.
    Micros time;
    uint64_t sizes;  // Writing bit fields would read their memory first, and wait for it.
  };
  static constexpr Micros kNoTime = kNever;
  static constexpr size_t kFirstStep = 8;  // Of RowFrom(), in rows.

  // Gives the columns their places in `memory`, if there is any, and returns their size.
  size_t LayOut(char* memory);
  void AddAllButPoint(const Row& row);
  // Follows the writing of every other column.
  void FinishRow(uint16_t ordinal);
  void PrefetchRoom() const;
  char* MakeRoomForText(size_t bytes);
  void CodeNewRows();

  const Space space_;
  const size_t capacity_;
  const size_t text_room_;
  const size_t coded_capacity_;  // In whole tiles. A few rows are not worth coding.

  float* points_;
  int8_t* codes_;
  float* scales_;
  float* errors_;
  float* norms_;
  float* lengths_;
  int64_t* positions_;
  Stamp* stamps_;
  double* scores_;
  GroupKey* groups_;
  IdHash* id_hashes_;
  uint16_t* ordinals_;
  Details* details_;
  char* text_;
  const Slab slab_;

  std::list<Slab> texts_;  // The overflow.
  size_t last_text_used_ = 0;
  std::optional<AttributeIndex> attributes_;
  size_t text_bytes_ = 0;
  size_t text_capacity_ = 0;
  size_t size_ = 0;
  size_t coded_ = 0;
  Origin origin_;
  const bool is_own_origin_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_CHUNK_H_
