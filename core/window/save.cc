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
constexpr int64_t kMostChunkRows = 65'536;

// Rows only ever die, so a part needs just those that are live when it is written. An open chunk's
// has all, since the chunk is to go on as its own origin.
std::string PartBytes(const Segment& segment, bool is_open, size_t size_hint) {
  std::string bytes;
  bytes.reserve(size_hint);
  Encoder out(bytes);
  out.Put(is_open ? segment.rows() : segment.live());
  Row previous{.position = 0};
  for (size_t i = 0; i < segment.rows(); ++i) {
    if (!is_open && !segment.IsLive(i)) continue;
    const Row row = segment.chunk()->row(i);
    out.Put(row.ordinal - previous.ordinal);
    out.Put(row.position - previous.position);
    out.Put(row.stamp);
    out.Put(row.length);
    PutElement(row.element, out);
    previous = row;
  }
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

// Adds the rows that the head calls for.
absl::Status ReadRows(absl::string_view bytes, const ChunkHead& head, const Timeline& timeline,
                      const Space& space, Chunk& chunk) {
  Decoder in(bytes);
  std::vector<float> point(space.dimension());
  int64_t ordinal = 0;
  int64_t position = 0;
  const auto last_ordinal = static_cast<int64_t>(head.origin.rows) - 1;
  for (int64_t i = 0, count = in.Int(0, last_ordinal + 1); i < count && in.ok(); ++i) {
    ordinal += in.Int(i == 0 ? 0 : 1, last_ordinal - ordinal);
    position += in.Int(i == 0 ? head.origin.first_position : 1, timeline.seen() - position);
    const Stamp stamp = in.Int(-kMaxStamp, timeline.end());
    const auto length = in.Real<float>();
    const ElementView element = ReadElement(in, absl::MakeSpan(point));
    if (!in.ok() || (head.room == 0 && !head.IsLive(ordinal))) continue;
    in.Require(
        space.metric() == Metric::kAngular ? length >= 0 && std::isfinite(length) : length == 1,
        "a vector's length is not valid");
    in.Require(IsUtf8(element.id) && IsUtf8(element.group) &&
                   CheckElements({&element, 1}, space, "", "").ok(),
               "an element is not valid");
    if (in.ok()) chunk.Add({element, position, stamp, length, static_cast<uint16_t>(ordinal)});
  }
  in.SkipFields();
  return in.Finish();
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
}

absl::Status KeptWindow::Load(Decoder& in, const Parts& parts) {
  timeline_.Load(in);
  changes_until_tidying_ = in.Int(0, kMostChunkRows);
  in.Require(in.Count() == parts.size(), "it does not have the parts that it lists");
  for (size_t i = 0; i < parts.size() && in.ok(); ++i)
    FAIRPICK_RETURN_IF_ERROR(LoadSegment(in, parts[i]));
  return absl::OkStatus();
}

absl::Status KeptWindow::LoadSegment(Decoder& in, const Part& part) {
  const int64_t after =
      segments_.empty() ? 0 : segments_.back().chunk()->position(segments_.back().rows() - 1);
  const ChunkHead head{{in.Int(after + 1, seen()), static_cast<size_t>(in.Int(1, kMostChunkRows)),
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
  const size_t rows = head.RowsToLoad();
  if (!in.Require(rows > 0 && rows * space.dimension() * sizeof(float) <= bytes.size(),
                  "a part lacks rows"))
    return absl::OkStatus();
  const auto chunk = std::make_shared<Chunk>(
      space, rows + std::min(head.room, Chunk::MostRows(space)), /*text_room=*/0,
      head.room > 0 ? std::nullopt : std::optional(head.origin));
  FAIRPICK_RETURN_IF_ERROR(ReadRows(bytes, head, timeline_, space, *chunk));
  if (!in.Require(chunk->size() == rows && chunk->origin().Name() == part.name,
                  "a part lacks rows"))
    return absl::OkStatus();

  if (!chunk->full()) open_ = chunk;
  Segment& segment = segments_.emplace_back(chunk);
  for (size_t row = 0; row < rows; ++row) {
    if (!head.IsLive(chunk->ordinal(row))) {
      segment.Kill(row);
      continue;
    }
    if (row + 4 < rows) index_.Prefetch(chunk->id_hash(row + 4));
    in.Require(
        !index_.Replace(chunk->id(row), chunk->id_hash(row), chunk->position(row), segments_),
        "an id is there twice");
  }
  return absl::OkStatus();
}

}  // namespace fairpick
