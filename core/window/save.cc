// KeptWindow to bytes and back. Each chunk is a part, and the rest is small.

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

std::string ChunkBytes(const Chunk& chunk, size_t rows, size_t size_hint) {
  std::string bytes;
  bytes.reserve(size_hint);
  Encoder out(bytes);
  int64_t previous = 0;
  for (size_t i = 0; i < rows; ++i) {
    const Row row = chunk.row(i);
    out.Put(row.position - std::exchange(previous, row.position));
    out.Put(row.stamp);
    out.Put(row.length);
    PutElement(row.element, out);
  }
  return bytes;
}

// The rows must lie after the position `after`, and within what the timeline has seen.
absl::Status ReadRows(absl::string_view bytes, size_t rows, int64_t after, const Timeline& timeline,
                      const Space& space, Chunk& chunk) {
  Decoder in(bytes);
  std::vector<float> point(space.dimension());
  for (int64_t position = 0; chunk.size() < rows && in.ok(); after = position) {
    position += in.Int(after + 1 - position, timeline.seen() - position);
    const Stamp stamp = in.Int(-kMaxStamp, timeline.end());
    const auto length = in.Real<float>();
    const ElementView element = ReadElement(in, absl::MakeSpan(point));
    in.Require(
        space.metric() == Metric::kAngular ? length >= 0 && std::isfinite(length) : length == 1,
        "a vector's length is not valid");
    in.Require(IsUtf8(element.id) && IsUtf8(element.group) &&
                   CheckElements({&element, 1}, space, "", "").ok(),
               "an element is not valid");
    if (in.ok()) chunk.Add({element, position, stamp, length});
  }
  in.SkipFields();
  return in.Finish();
}

}  // namespace

void KeptWindow::Save(Encoder& out, Parts& parts) const {
  timeline_.Save(out);
  out.Put(changes_until_tidying_);
  out.Put(segments_.size());
  for (const Segment& segment : segments_) {
    const Chunk& chunk = *segment.chunk();
    out.Put(segment.rows());
    out.Put(&chunk == open_.get() ? chunk.capacity() - chunk.size() : 0);
    const auto* const mask = reinterpret_cast<const char*>(segment.mask().data());
    out.Put(absl::string_view(mask, segment.dead() == 0 ? 0 : (segment.rows() + 7) / 8));
    const size_t size_hint =
        chunk.text_bytes() + chunk.size() * (config_.dimension * sizeof(float) + 48);
    parts.push_back({chunk.Name(), [shared = segment.chunk(), rows = segment.rows(), size_hint] {
                       return ChunkBytes(*shared, rows, size_hint);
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
  const size_t rows = in.Int(1, kMostChunkRows);
  const size_t room = in.Int(0, kMostChunkRows);
  const absl::string_view mask = in.Text();
  in.Require(mask.empty() || mask.size() == (rows + 7) / 8, "a mask has the wrong size");
  if (!in.Require(!open_, "a chunk before the last has room")) return absl::OkStatus();

  FAIRPICK_ASSIGN_OR_RETURN(const std::string bytes, part.read());
  const Space space = config_.space();
  if (!in.Require(rows * space.dimension() * sizeof(float) <= bytes.size(), "a chunk is cut short"))
    return absl::OkStatus();
  const auto chunk = std::make_shared<Chunk>(space, rows + std::min(room, Chunk::MostRows(space)));
  const int64_t after =
      segments_.empty() ? 0 : segments_.back().chunk()->position(segments_.back().rows() - 1);
  FAIRPICK_RETURN_IF_ERROR(ReadRows(bytes, rows, after, timeline_, space, *chunk));
  in.Require(chunk->Name() == part.name, "a chunk is not the one that is listed");

  if (!chunk->full()) open_ = chunk;
  Segment& segment = segments_.emplace_back(chunk);
  for (size_t row = 0; row < rows; ++row) {
    if (!mask.empty() && (mask[row / 8] >> row % 8 & 1) == 0) {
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
