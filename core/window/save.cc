// KeptWindow to bytes and back. Each chunk is a part, and the rest is small.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/codec/model_codec.h"
#include "core/window/kept_window.h"

namespace fairpick {
namespace {

// What the format allows, whatever this release makes.
constexpr int64_t kMostChunkRows = AttributeIndex::kMostRows;
constexpr int kRowAttributesField = 1;
constexpr int kLastPositionField = 1;  // Of the head. Without it, that is the number of pushes.

// Rows only ever die, so a part needs just those that are live when it is written. An open chunk's
// has all, since the chunk is to go on as its own origin.
std::string PartBytes(const Segment& segment, bool is_open, size_t size_hint) {
  std::string bytes;
  bytes.reserve(size_hint);
  Encoder out(bytes);
  out.Put(is_open ? segment.rows() : segment.live());
  Row previous{.position = 0};
  std::string attributes;
  Encoder attributes_out(attributes);
  bool has_attributes = false;
  for (size_t i = 0; i < segment.rows(); ++i) {
    if (!is_open && !segment.IsLive(i)) continue;
    const Row row = segment.chunk()->row(i);
    out.Put(row.ordinal - previous.ordinal);
    out.Put(row.position - previous.position);
    out.Put(row.stamp);
    out.Put(row.length);
    PutElement(row.element, out);
    previous = row;
    attributes_out.Put(row.element.attributes);
    has_attributes |= !row.element.attributes.empty();
  }
  if (has_attributes) out.PutField(kRowAttributesField, attributes);
  return bytes;
}

// What a state's head says of one chunk.
struct ChunkHead {
  bool IsLive(size_t ordinal) const {
    return mask.empty() || (mask[ordinal / 8] >> ordinal % 8 & 1) != 0;
  }
  size_t RowsToLoad() const {
    size_t rows = 0;
    for (size_t ordinal = 0; ordinal < origin.rows; ++ordinal)
      rows += room > 0 || IsLive(ordinal) ? 1 : 0;
    return rows;
  }

  Origin origin;
  size_t room;
  absl::string_view mask;
};

// The rows that the head calls for. They refer to `bytes` and `points`.
absl::StatusOr<std::vector<Row>> ReadRows(absl::string_view bytes, const ChunkHead& head,
                                          const Timeline& timeline, const Space& space,
                                          PointBuffer& points) {
  Decoder in(bytes);
  const size_t dimension = space.dimension();
  std::vector<Row> rows(
      in.Int(0, std::min(head.origin.rows, bytes.size() / (dimension * sizeof(float)))));
  points = PointBuffer(rows.size() * dimension);
  int64_t ordinal = 0;
  int64_t position = 0;
  for (size_t i = 0; i < rows.size() && in.ok(); ++i) {
    ordinal += in.Int(i == 0 ? 0 : 1, static_cast<int64_t>(head.origin.rows) - 1 - ordinal);
    position += in.Int(i == 0 ? head.origin.first_position : 1, kMaxCount - position);
    const Stamp stamp = in.Int(-kMaxStamp, timeline.end());
    const auto length = in.Real<float>();
    rows[i] = {ReadElement(in, {points.data() + i * dimension, dimension}), position, stamp, length,
               static_cast<uint16_t>(ordinal)};
  }
  in.Fields([&](int64_t tag, Decoder& value) {
    if (tag != kRowAttributesField) return false;
    for (Row& row : rows) row.element.attributes = value.Text();
    return true;
  });
  FAIRPICK_RETURN_IF_ERROR(in.Finish());

  std::erase_if(rows, [&](const Row& row) { return head.room == 0 && !head.IsLive(row.ordinal); });
  for (const Row& row : rows) {
    in.Require(space.metric() == Metric::kAngular ? row.length >= 0 && std::isfinite(row.length)
                                                  : row.length == 1,
               "a vector's length is not valid");
    in.Require(IsUtf8(row.element.id) && IsUtf8(row.element.group) &&
                   CheckElements({&row.element, 1}, space, "", "").ok(),
               "an element is not valid");
  }
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return rows;
}

}  // namespace

void KeptWindow::Save(Encoder& out, Parts& parts) const {
  const auto is_open = [&](const Segment& segment) { return segment.chunk() == open_; };
  const auto is_needed = [&](const Segment& segment) {
    return segment.live() > 0 || is_open(segment);
  };
  timeline_.Save(out);
  out.Put(changes_until_tidying_);
  out.Put(std::ranges::count_if(segments_, is_needed));
  for (const Segment& segment : segments_) {
    if (!is_needed(segment)) continue;
    const Chunk& chunk = *segment.chunk();
    const Origin& origin = chunk.origin();
    out.Put(origin.first_position);
    out.Put(origin.rows);
    out.Put(origin.positions_hash);
    out.Put(is_open(segment) ? chunk.capacity() - chunk.size() : 0);
    const auto* const mask = reinterpret_cast<const char*>(segment.origin_mask().data());
    out.Put(absl::string_view(mask, segment.live() == origin.rows ? 0 : (origin.rows + 7) / 8));
    const size_t size_hint =
        chunk.text_bytes() + chunk.size() * (config_.dimension * sizeof(float) + 48);
    parts.push_back({origin.Name(), [segment, open = is_open(segment), size_hint] {
                       return PartBytes(segment, open, size_hint);
                     }});
  }
  if (last_position_ != seen())
    out.PutField(kLastPositionField, [&](Encoder& value) { value.Put(last_position_); });
  takedowns_.Save(out);
}

absl::Status KeptWindow::Load(Decoder& in, const Parts& parts) {
  timeline_.Load(in);
  changes_until_tidying_ = in.Int(0, kMostChunkRows);
  in.Require(in.Count() == parts.size(), "it does not have the parts that it lists");
  for (size_t i = 0; i < parts.size() && in.ok(); ++i)
    FAIRPICK_RETURN_IF_ERROR(LoadSegment(in, parts[i]));
  last_position_ = seen();
  in.FieldIf(kLastPositionField,
             [&](Decoder& value) { last_position_ = value.Int(seen(), kMaxCount); });
  in.Require(segments_.empty() || segments_.back().last_position() <= last_position_,
             "a number is out of range");
  takedowns_.Load(in);
  return absl::OkStatus();
}

absl::Status KeptWindow::LoadSegment(Decoder& in, const Part& part) {
  const int64_t after = segments_.empty() ? 0 : segments_.back().last_position();
  const ChunkHead head{
      {in.Int(after + 1, kMaxCount), static_cast<size_t>(in.Int(1, kMostChunkRows)),
       static_cast<uint64_t>(in.Int())},
      static_cast<size_t>(in.Int(0, kMostChunkRows)),
      in.Text()};
  in.Require(head.mask.empty() || head.mask.size() == (head.origin.rows + 7) / 8,
             "a mask has the wrong size");
  in.Require(head.origin.Name() == part.name, "a part is not the one that is listed");
  in.Require(head.origin.rows + head.room <= kMostChunkRows, "a chunk is too large");
  if (!in.Require(!open_, "a chunk before the last has room")) return absl::OkStatus();

  FAIRPICK_ASSIGN_OR_RETURN(const std::string bytes, part.read());
  const Space space = config_.space();
  PointBuffer points;
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<Row> read,
                            ReadRows(bytes, head, timeline_, space, points));
  const size_t rows = head.RowsToLoad();
  if (!in.Require(rows > 0 && read.size() == rows, "a part lacks rows")) return absl::OkStatus();
  size_t text_bytes = 0;
  for (const Row& row : read) text_bytes += row.element.text_bytes();
  const auto chunk =
      std::make_shared<Chunk>(space, rows + std::min(head.room, Chunk::MostRows(space)), text_bytes,
                              head.room > 0 ? std::nullopt : std::optional(head.origin));
  for (const Row& row : read) chunk->Add(row);
  if (!in.Require(chunk->origin().Name() == part.name, "a part lacks rows"))
    return absl::OkStatus();

  if (chunk->full()) {
    chunk->IndexAttributes();
  } else {
    open_ = chunk;
  }
  Segment& segment = segments_.emplace_back(chunk);
  for (size_t row = 0; row < rows; ++row) {
    if (!head.IsLive(chunk->ordinal(row))) {
      segment.Kill(row);
      continue;
    }
    if (row + 4 < rows) index_.PrefetchSlot(chunk->id_hash(row + 4));
    in.Require(
        !index_.Replace(chunk->id(row), chunk->id_hash(row), chunk->position(row), segments_),
        "an id is there twice");
  }
  return absl::OkStatus();
}

}  // namespace fairpick
