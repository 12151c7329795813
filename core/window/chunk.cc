#include "core/window/chunk.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/assert.h"
#include "core/base/mix.h"

namespace fairpick {
namespace {

size_t RoundUp(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

}  // namespace

std::string Origin::Name() const {
  return absl::StrCat(absl::Hex(first_position, absl::kZeroPad12), "-", rows, "-",
                      absl::Hex(positions_hash, absl::kZeroPad16));
}

size_t Chunk::MostRows(const Space& space) {
  const size_t tile_bytes = space.stride() * sizeof(float) * kCodeTile;
  // With its other columns, this much fits one message of NATS.
  const size_t usual = (896 << 10) / tile_bytes;
  // A scan stalls at the start of each chunk, so long points get more room.
  const size_t least = std::clamp<size_t>((3 << 20) / tile_bytes, 1, 12);
  return std::clamp<size_t>(usual, least, 64) * kCodeTile;
}

Chunk::Chunk(const Space& space, size_t capacity, size_t text_room, std::optional<Origin> origin)
    : space_(space),
      capacity_(capacity),
      text_room_(text_room),
      coded_capacity_(2 * capacity < kCodeTile ? 0 : RoundUp(capacity, kCodeTile)),
      slab_(LayOut(nullptr)),
      origin_(origin.value_or(Origin())),
      is_own_origin_(!origin) {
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
  place(ordinals_, capacity_);
  place(details_, capacity_);
  place(text_, text_room_);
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

void Chunk::Add(const Chunk& from, size_t row) {
  FAIRPICK_ASSERT(size_ < capacity_);
  const size_t stride = space_.stride();
  std::copy_n(from.points_ + row * stride, stride, points_ + size_ * stride);
  lengths_[size_] = from.lengths_[row];
  positions_[size_] = from.positions_[row];
  stamps_[size_] = from.stamps_[row];
  scores_[size_] = from.scores_[row];
  groups_[size_] = from.groups_[row];
  id_hashes_[size_] = from.id_hashes_[row];
  Details& details = details_[size_] = from.details_[row];
  char* const text = MakeRoomForText(details.text_bytes());
  std::copy_n(std::exchange(details.text, text), details.text_bytes(), text);
  FinishRow(from.ordinals_[row]);
}

void Chunk::AddAllButPoint(const Row& row) {
  const ElementView& element = row.element;
  lengths_[size_] = row.length;
  positions_[size_] = row.position;
  stamps_[size_] = row.stamp;
  scores_[size_] = element.score.value_or(std::numeric_limits<double>::quiet_NaN());
  groups_[size_] = KeyOf(element.group);
  id_hashes_[size_] = HashOf(element.id);
  char* text = MakeRoomForText(element.text_bytes());
  details_[size_] = {text, element.time.value_or(kNoTime), Details::SizesOf(element)};
  for (const absl::string_view part :
       {element.id, element.group, element.attributes, element.payload})
    text = std::copy(part.begin(), part.end(), text);
  FinishRow(row.ordinal);
}

void Chunk::FinishRow(uint16_t ordinal) {
  FAIRPICK_ASSERT(size_ == 0 || positions_[size_] > positions_[size_ - 1]);
  ordinals_[size_] = is_own_origin_ ? static_cast<uint16_t>(size_) : ordinal;
  if (is_own_origin_)
    origin_ = {positions_[0], size_ + 1, Mix(origin_.positions_hash + positions_[size_])};
  PrefetchRoom();
  if (++size_ % kCodeTile == 0 || size_ == capacity_) CodeNewRows();
}

// A new chunk is not in the processor's cache, and stores that miss it hold up later loads.
void Chunk::PrefetchRoom() const {
  constexpr size_t kAddsAhead = 4;
  constexpr size_t kTextAhead = 384;
  constexpr size_t kTextBytes = 128;
  if (size_ + kAddsAhead >= capacity_) return;
  const size_t stride = space_.stride();
  Prefetch(points_ + (size_ + kAddsAhead) * stride, stride * sizeof(float));
  Prefetch(details_ + size_ + kAddsAhead);
  if (coded_capacity_ > 0) Prefetch(codes_ + size_ * stride, stride);
  if (text_bytes_ + kTextAhead + kTextBytes < text_room_)
    Prefetch(text_ + text_bytes_ + kTextAhead, kTextBytes);
}

char* Chunk::MakeRoomForText(size_t bytes) {
  text_bytes_ += bytes;
  if (text_bytes_ <= text_room_) return text_ + text_bytes_ - bytes;
  if (texts_.empty() || texts_.back().size() - last_text_used_ < bytes) {
    // For the remaining rows, if they are like those so far, but little enough to go to waste.
    const size_t expected = text_bytes_ / (size_ + 1) * (capacity_ - size_);
    text_capacity_ +=
        texts_.emplace_back(std::max(bytes, std::min<size_t>(expected, 64 << 10))).size();
    last_text_used_ = 0;
  }
  return texts_.back().data() + std::exchange(last_text_used_, last_text_used_ + bytes);
}

// A tile is written once, when no further row can join it, so readers never meet the writer.
void Chunk::CodeNewRows() {
  if (coded_capacity_ == 0) return;
  EncodeTile(
      space_, points_, points_ + coded_ * space_.stride(), size_ - coded_,
      {codes_ + coded_ * space_.stride(), scales_ + coded_, errors_ + coded_, norms_ + coded_});
  coded_ = size_;
}

void Chunk::IndexAttributes() {
  constexpr size_t kLeastRows = 32;  // Fewer are read as quickly without.
  if (size_ < kLeastRows) return;
  std::vector<absl::string_view> packed(size_);
  for (size_t i = 0; i < size_; ++i) packed[i] = attributes(i);
  attributes_.emplace(packed);
}

Block Chunk::AsBlock() const {
  return {.rows = size_,
          .id_hashes = id_hashes_,
          .groups = groups_,
          .scores = scores_,
          .points = points_,
          .lengths = lengths_,
          .codes = {coded_, points_, codes_, scales_, errors_, norms_},
          .attributes = attributes_ ? &*attributes_ : nullptr,
          .positions = positions_};
}

Row Chunk::row(size_t row) const {
  const Details& details = details_[row];
  ElementView element{.id = id(row),
                      .vector = {points_ + row * space_.stride(), space_.dimension()}};
  element.group = absl::string_view(element.id.end(), details.group_size());
  element.attributes = attributes(row);
  element.payload = absl::string_view(element.attributes.end(), details.payload_size());
  if (!std::isnan(scores_[row])) element.score = scores_[row];
  if (details.time != kNoTime) element.time = details.time;
  return {element, positions_[row], stamps_[row], lengths_[row], ordinals_[row]};
}

size_t Chunk::RowFrom(int64_t position, size_t rows, size_t guess) const {
  size_t begin = guess;
  size_t end = guess;
  for (size_t step = kFirstStep; begin > 0 && positions_[begin] > position; step *= 2)
    end = std::exchange(begin, begin - std::min(begin, step));
  for (size_t step = kFirstStep; end < rows && positions_[end] < position; step *= 2)
    begin = std::exchange(end, std::min(rows, end + step));
  return begin + std::count_if(positions_ + begin, positions_ + end,
                               [&](int64_t other) { return other < position; });
}

}  // namespace fairpick
