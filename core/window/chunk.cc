#include "core/window/chunk.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "absl/strings/str_cat.h"
#include "core/base/assert.h"
#include "core/base/mix.h"

namespace fairpick {
namespace {

size_t RoundUp(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

}  // namespace

size_t Chunk::MostRows(const Space& space) {
  // With its other columns, it then fits one message of NATS.
  constexpr size_t kPointBytes = 896 << 10;
  const size_t tiles = kPointBytes / (space.stride() * sizeof(float) * kCodeTile);
  return std::clamp<size_t>(tiles, 1, 64) * kCodeTile;
}

Chunk::Chunk(const Space& space, size_t capacity)
    : space_(space),
      capacity_(capacity),
      coded_capacity_(2 * capacity < kCodeTile ? 0 : RoundUp(capacity, kCodeTile)),
      slab_(LayOut(nullptr)) {
  LayOut(slab_.data());
}

size_t Chunk::LayOut(char* memory) {
  size_t bytes = 0;
  const auto place = [&]<class Value>(Value*& column, size_t count) {
    column = memory == nullptr ? nullptr : reinterpret_cast<Value*>(memory + bytes);
    bytes += RoundUp(count * sizeof(Value), 64);
  };
  place(points_, capacity_ * space_.stride());
  place(codes_, coded_capacity_ * space_.stride());
  place(scales_, coded_capacity_);
  place(errors_, coded_capacity_);
  place(norms_, coded_capacity_);
  place(lengths_, capacity_);
  place(positions_, capacity_);
  place(stamps_, capacity_);
  place(scores_, capacity_);
  place(groups_, capacity_);
  place(id_hashes_, capacity_);
  place(details_, capacity_);
  return bytes;
}

void Chunk::Add(const ElementView& element, int64_t position, Stamp stamp) {
  FAIRPICK_ASSERT(size_ < capacity_);
  const double length = space_.Prepare(element.vector, points_ + size_ * space_.stride());
  AddAllButPoint({element, position, stamp, static_cast<float>(length)});
}

void Chunk::Add(const Row& row) {
  FAIRPICK_ASSERT(size_ < capacity_);
  float* const point = points_ + size_ * space_.stride();
  const absl::Span<const float> vector = row.element.vector;
  std::fill(std::copy(vector.begin(), vector.end(), point), point + space_.stride(), 0.0F);
  AddAllButPoint(row);
}

void Chunk::AddAllButPoint(const Row& row) {
  FAIRPICK_ASSERT(size_ == 0 || row.position > positions_[size_ - 1]);
  const ElementView& element = row.element;
  lengths_[size_] = row.length;
  positions_[size_] = row.position;
  stamps_[size_] = row.stamp;
  scores_[size_] = element.score.value_or(std::numeric_limits<double>::quiet_NaN());
  groups_[size_] = KeyOf(element.group);
  id_hashes_[size_] = HashOf(element.id);
  details_[size_] = {StoreText(element), element.time.value_or(kNoTime),
                     static_cast<uint32_t>(element.payload.size()),
                     static_cast<uint16_t>(element.id.size()),
                     static_cast<uint16_t>(element.group.size())};
  positions_hash_ = Mix(positions_hash_ + row.position);
  if (++size_ % kCodeTile == 0 || size_ == capacity_) CodeNewRows();
}

const char* Chunk::StoreText(const ElementView& element) {
  const size_t bytes = element.id.size() + element.group.size() + element.payload.size();
  text_bytes_ += bytes;
  if (texts_.empty() || texts_.back().capacity() - texts_.back().size() < bytes) {
    // For the remaining rows, if they are like those so far, but little enough to go to waste.
    const size_t expected = text_bytes_ / (size_ + 1) * (capacity_ - size_);
    texts_.emplace_back().reserve(std::max(bytes, std::min<size_t>(expected, 64 << 10)));
    text_capacity_ += texts_.back().capacity();
  }
  std::string& texts = texts_.back();
  absl::StrAppend(&texts, element.id, element.group, element.payload);
  return texts.data() + texts.size() - bytes;
}

// A tile is written once, when no further row can join it, so readers never meet the writer.
void Chunk::CodeNewRows() {
  if (coded_capacity_ == 0) return;
  EncodeTile(
      space_, points_, points_ + coded_ * space_.stride(), size_ - coded_,
      {codes_ + coded_ * space_.stride(), scales_ + coded_, errors_ + coded_, norms_ + coded_});
  coded_ = size_;
}

Block Chunk::AsBlock() const {
  return {.rows = size_,
          .id_hashes = id_hashes_,
          .groups = groups_,
          .scores = scores_,
          .points = points_,
          .lengths = lengths_,
          .codes = {coded_, points_, codes_, scales_, errors_, norms_}};
}

std::string Chunk::Name() const {
  return absl::StrCat(absl::Hex(positions_[0], absl::kZeroPad12), "-", size_, "-",
                      absl::Hex(positions_hash_, absl::kZeroPad16));
}

Row Chunk::row(size_t row) const {
  const Details& details = details_[row];
  const char* const group = details.text + details.id_size;
  ElementView element{.id = id(row),
                      .group = {group, details.group_size},
                      .vector = {points_ + row * space_.stride(), space_.dimension()},
                      .payload = {group + details.group_size, details.payload_size}};
  if (!std::isnan(scores_[row])) element.score = scores_[row];
  if (details.time != kNoTime) element.time = details.time;
  return {element, positions_[row], stamps_[row], lengths_[row]};
}

std::optional<size_t> Chunk::RowAt(int64_t position, size_t rows) const {
  const int64_t first = positions_[0];
  const int64_t last = positions_[rows - 1];
  if (position < first || position > last) return std::nullopt;
  if (last - first + 1 == static_cast<int64_t>(rows)) return position - first;
  const int64_t* const found = std::lower_bound(positions_, positions_ + rows, position);
  if (*found != position) return std::nullopt;
  return found - positions_;
}

}  // namespace fairpick
