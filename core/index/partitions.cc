#include "core/index/partitions.h"

#include <algorithm>
#include <cmath>

namespace fairpick {

namespace {

// Its block's number and its row. If there is none, the number of blocks and 0.
std::pair<size_t, size_t> FirstUnplaced(const ElementList& list, int64_t placed) {
  const absl::Span<const Block> blocks = list.blocks();
  const auto block = std::ranges::partition_point(
      blocks, [&](const Block& each) { return each.positions[each.rows - 1] <= placed; });
  if (block == blocks.end()) return {blocks.size(), 0};
  return {block - blocks.begin(),
          std::upper_bound(block->positions, block->positions + block->rows, placed) -
              block->positions};
}

}  // namespace

PointList PointsAt(const Space& space, absl::Span<const ElementList::Location> rows) {
  PointList points;
  points.reserve(rows.size());
  for (const auto [block, row] : rows) points.push_back(block->points + row * space.stride());
  return points;
}

CodedRows::CodedRows(const Space& space, absl::Span<const ElementList::Location> rows)
    : codes_(space, PointsAt(space, rows)),
      positions_(rows.size()),
      lengths_(rows.size()),
      scores_(rows.size()),
      mask_(MaskWords(rows.size())) {
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto [block, row] = rows[i];
    positions_[i] = block->positions[row];
    lengths_[i] = block->lengths[row];
    scores_[i] = block->scores[row];
    mask_[i / kMaskBits] |= MaskBit(i);
  }
  if (std::ranges::all_of(scores_, [](double score) { return std::isnan(score); }))
    scores_ = std::vector<double>();
  block_ = {.rows = rows.size(),
            .live = mask_.data(),
            .scores = scores_.empty() ? nullptr : scores_.data(),
            .lengths = lengths_.data(),
            .codes = codes_.points(),
            .positions = positions_.data()};
}

size_t CodedRows::EstimateBytes() const {
  return sizeof(*this) + codes_.EstimateBytes() +
         positions_.size() * (sizeof(int64_t) + sizeof(float)) + scores_.size() * sizeof(double);
}

Partition::Partition(const Space& space, absl::Span<const ElementList::Location> rows)
    : coded(std::make_shared<CodedRows>(space, rows)),
      radius(coded->codes().Radius()),
      lowest_score(INFINITY),
      highest_score(-INFINITY) {
  for (const ElementList::Location row : rows) Note(row);
}

void Partition::Note(ElementList::Location row) {
  const double score = std::isnan(row.block->scores[row.row]) ? 0 : row.block->scores[row.row];
  longest = std::max(longest, row.block->lengths[row.row]);
  lowest_score = std::min(lowest_score, score);
  highest_score = std::max(highest_score, score);
}

void Partition::AddPending(ElementList::Location row) {
  pending.push_back(row.block->positions[row.row]);
  Note(row);
}

size_t Partitions::EstimateBytes() const {
  size_t bytes = centres ? centres->EstimateBytes() + router->EstimateBytes() : 0;
  for (const Partition& partition : all)
    bytes += sizeof partition + partition.coded->EstimateBytes() +
             partition.pending.size() * sizeof(int64_t);
  return bytes;
}

size_t CountPlaced(const ElementList& list, int64_t placed) {
  const auto [block, row] = FirstUnplaced(list, placed);
  return block == list.blocks().size() ? list.size() : list.blocks()[block].IndexOf(row);
}

void ForEachUnplaced(const Pool& pool,
                     absl::FunctionRef<void(const Block&, uint64_t* mask)> visit) {
  const absl::Span<const Block> blocks = pool.elements->blocks();
  auto part = pool.indexed.begin();
  for (size_t number = 0, placed_rows = 0; number < blocks.size();) {
    if (part != pool.indexed.end() && part->first_block == number) {
      const auto [block, row] = FirstUnplaced(*part->list, part->partitions->placed);
      number += block;
      placed_rows = row;
      ++part;
      continue;
    }
    const Block& block = blocks[number++];
    std::vector<uint64_t> mask(block.live, block.live + MaskWords(block.rows));
    for (; placed_rows > 0; --placed_rows)
      mask[(placed_rows - 1) / kMaskBits] &= ~MaskBit(placed_rows - 1);
    visit(block, mask.data());
  }
}

int64_t CountPlaced(const Pool& pool) {
  size_t count = 0;
  for (const IndexedPart& part : pool.indexed)
    count += CountPlaced(*part.list, part.partitions->placed);
  return static_cast<int64_t>(count);
}

}  // namespace fairpick
