#ifndef FAIRPICK_CORE_HOLD_ELEMENT_LIST_H_
#define FAIRPICK_CORE_HOLD_ELEMENT_LIST_H_

#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "core/hold/attribute_index.h"
#include "core/metric/codes.h"
#include "core/model/element.h"
#include "core/model/index.h"

namespace fairpick {

// Stands for a group's label in scans. It differs between processes, so nothing may be stored or
// ordered by it. Two of a million labels share a key with a chance of 3 in 100 million.
using GroupKey = uint64_t;
inline GroupKey KeyOf(absl::string_view label) { return absl::Hash<absl::string_view>()(label); }

// Likewise for an id, but equal hashes only suggest equal ids.
using IdHash = uint32_t;
inline IdHash HashOf(absl::string_view id) {
  return static_cast<IdHash>(absl::Hash<absl::string_view>()(id));
}

// A mask has a bit for each row, from the lowest bit of the first word on.
inline constexpr size_t kMaskBits = 64;
inline size_t MaskWords(size_t rows) { return (rows + kMaskBits - 1) / kMaskBits; }
inline uint64_t MaskBit(size_t row) { return uint64_t{1} << row % kMaskBits; }

// std::popcount() is a library call unless the build is for one kind of processor.
inline Index CountBits(uint64_t bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
}

inline size_t CountBits(absl::Span<const uint64_t> mask) {
  size_t count = 0;
  for (const uint64_t word : mask) count += CountBits(word);
  return count;
}

// Neighbouring rows of a list, in columns, for work that visits every element. The *live* rows are
// the list's elements, in order.
struct Block {
  // Calls visit(row, index in the list) for each live row.
  template <class Visit>
  void ForEachLive(Visit visit) const {
    Index index = first;
    for (size_t word = 0; word < MaskWords(rows); ++word) {
      for (uint64_t bits = live[word]; bits != 0; bits &= bits - 1) {
        visit(word * kMaskBits + std::countr_zero(bits), index++);
      }
    }
  }

  // Likewise for those of the live rows that a mask has.
  template <class Visit>
  void ForEachOf(const uint64_t* mask, Visit visit) const {
    Index before = first;
    for (size_t word = 0; word < MaskWords(rows); before += CountBits(live[word++])) {
      for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1) {
        const int bit = std::countr_zero(bits);
        visit(word * kMaskBits + bit, before + CountBits(live[word] & (MaskBit(bit) - 1)));
      }
    }
  }

  bool IsLive(size_t row) const { return (live[row / kMaskBits] & MaskBit(row)) != 0; }
  // The index in the list of the first live row from this one on.
  Index IndexOf(size_t row) const {
    if (all_live) return first + row;
    Index index = first + CountBits(live[row / kMaskBits] & (MaskBit(row) - 1));
    for (size_t word = 0; word < row / kMaskBits; ++word) index += CountBits(live[word]);
    return index;
  }

  Index first = 0;  // The index of the first live row.
  size_t rows = 0;
  const uint64_t* live = nullptr;
  const IdHash* id_hashes = nullptr;
  const GroupKey* groups = nullptr;
  const double* scores = nullptr;  // NaN where there is none.
  bool all_live = false;           // A shortcut: it may be false although they are.
  // These are set only where the list has them side by side.
  const float* points = nullptr;
  const float* lengths = nullptr;  // As ElementList::Length() gives them.
  CodedPoints codes;               // Of the first few rows, or of all.
  const AttributeIndex* attributes = nullptr;
  // Each row's number, which lasts while the row does. They rise through the list.
  const int64_t* positions = nullptr;
};

// What conditions and rules read of an element.
struct Tags {
  static Tags Of(const ElementView& element) { return {KeyOf(element.group), element.attributes}; }

  GroupKey group;
  absl::string_view attributes;
};

using Found = std::vector<std::optional<Index>>;

// Elements with distinct ids, in the order of their latest push. Immutable, and so thread-safe.
// Whatever it returns lasts as long as it does.
class ElementList {
 public:
  ElementList() = default;
  ElementList(const ElementList&) = delete;
  virtual ~ElementList() = default;

  virtual size_t size() const = 0;
  virtual ElementView operator[](Index index) const = 0;
  virtual absl::Span<const Block> blocks() const = 0;

  struct Location {
    const Block* block;
    size_t row;
  };
  Location Locate(Index index) const;

  // For the element with this index. They read less than operator[] does.
  virtual Tags TagsAt(Location location, Index index) const {
    return {location.block->groups[location.row], (*this)[index].attributes};
  }

  virtual absl::string_view IdAt(Location /*location*/, Index index) const {
    return (*this)[index].id;
  }

  // The index of each id. By default it takes one pass over the blocks.
  virtual Found Find(absl::Span<const absl::string_view> ids) const;

  // Where the rows with these Block::positions are. One that is not live has no block.
  virtual std::vector<Location> FindPositions(absl::Span<const int64_t> positions) const {
    return std::vector<Location>(positions.size());
  }
  // Has the processor fetch what TagsAt() will read, in two stages, 0 and 1.
  virtual void PrefetchTags(Location /*location*/, int /*stage*/) const {}

  // Whether the vectors are points, which Space::Prepare() has padded and scaled.
  virtual bool holds_points() const { return true; }
  // What to multiply a vector by to have it as it was pushed.
  virtual float Length(Index /*index*/) const { return 1; }

  // The memory that the list alone keeps alive.
  virtual size_t EstimateBytes() const { return 0; }
};

// The columns of a list that does not keep its elements in columns.
class OneBlock {
 public:
  // Takes the list's size() and operator[] as they are now.
  void Fill(const ElementList& list);
  absl::Span<const Block> blocks() const { return {&block_, 1}; }

 private:
  std::vector<uint64_t> live_;
  std::vector<IdHash> id_hashes_;
  std::vector<GroupKey> groups_;
  std::vector<double> scores_;
  Block block_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_ELEMENT_LIST_H_
