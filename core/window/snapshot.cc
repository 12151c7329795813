// How a KeptWindow is read.

#include <algorithm>
#include <limits>
#include <utility>

#include "core/window/kept_window.h"

namespace fairpick {
namespace {

// The live rows of some segments. It keeps their chunks alive, and copies none.
class LiveRows final : public ElementList {
 public:
  LiveRows(Segments segments, PositionIndex index, int64_t last_position)
      : segments_(std::move(segments)), index_(std::move(index)), last_position_(last_position) {
    blocks_.reserve(segments_.size());
    for (const Segment& segment : segments_) {
      Block& block = blocks_.emplace_back(segment.chunk()->AsBlock());
      block.first = static_cast<Index>(size_);
      block.live = segment.mask().data();
      block.all_live = segment.dead() == 0;
      size_ += segment.live();
    }
  }

  size_t size() const override { return size_; }
  ElementView operator[](Index index) const override { return RowOf(index).element; }
  absl::Span<const Block> blocks() const override { return blocks_; }
  float Length(Index index) const override { return RowOf(index).length; }
  Tags TagsAt(Location at, Index /*index*/) const override {
    return {at.block->groups[at.row],
            segments_[at.block - blocks_.data()].chunk()->attributes(at.row)};
  }

  absl::string_view IdAt(Location at, Index /*index*/) const override {
    return segments_[at.block - blocks_.data()].chunk()->id(at.row);
  }

  Found Find(absl::Span<const absl::string_view> ids) const override {
    std::vector<IdHash> hashes(ids.size());
    std::ranges::transform(ids, hashes.begin(), HashOf);
    const std::vector<std::optional<Place>> guesses = index_.Guess(hashes, segments_);

    Found found(ids.size());
    std::vector<size_t> overtaken;
    std::vector<absl::string_view> overtaken_ids;
    for (size_t i = 0; i < ids.size(); ++i) {
      const bool guessed = guesses[i] && fairpick::IdAt(segments_, *guesses[i]) == ids[i];
      const PositionIndex::Lookup lookup =
          guessed ? PositionIndex::Lookup{guesses[i]}
                  : index_.Find(ids[i], hashes[i], segments_, last_position_);
      if (lookup.place) found[i] = blocks_[lookup.place->segment].IndexOf(lookup.place->row);
      if (!lookup.overtaken) continue;
      overtaken.push_back(i);
      overtaken_ids.push_back(ids[i]);
    }
    const Found searched = ElementList::Find(overtaken_ids);
    for (size_t i = 0; i < overtaken.size(); ++i) found[overtaken[i]] = searched[i];
    return found;
  }

  std::vector<Location> FindPositions(absl::Span<const int64_t> positions) const override {
    std::vector<Location> locations;
    locations.reserve(positions.size());
    for (const std::optional<Place>& place : FindLive(segments_, positions))
      locations.push_back(place ? Location{&blocks_[place->segment], place->row} : Location());
    return locations;
  }

  void PrefetchTags(Location at, int stage) const override {
    const Chunk& chunk = *segments_[at.block - blocks_.data()].chunk();
    stage == 0 ? chunk.PrefetchDetails(at.row) : Prefetch(chunk.attributes(at.row).data());
  }

 private:
  Row RowOf(Index index) const {
    const auto [block, row] = Locate(index);
    return segments_[block - blocks_.data()].chunk()->row(row);
  }

  Segments segments_;
  PositionIndex index_;
  int64_t last_position_;
  std::vector<Block> blocks_;
  size_t size_ = 0;
};

Stamp OldestOf(const Segments& segments) {
  Stamp oldest = std::numeric_limits<Stamp>::max();
  for (const Segment& segment : segments) {
    if (segment.oldest() < oldest) oldest = std::min(oldest, segment.FindOldest());
  }
  return oldest;
}

}  // namespace

Pool KeptWindow::Snapshot(Micros now, std::optional<int64_t> window_length) const {
  Pool pool{.seen = seen()};
  Segments live = segments_;
  for (Segment& segment : live) {
    segment.Expire(timeline_.Cutoff(now));
    pool.retained += static_cast<int64_t>(segment.live());
  }
  if (config_.window.kind == Window::Kind::kServerClock && pool.retained > 0)
    pool.valid_until = OldestOf(live) + config_.window.length;
  if (window_length) {
    for (Segment& segment : live) segment.Expire(timeline_.Cutoff(now, window_length));
  }
  std::erase_if(live, [](const Segment& segment) { return segment.live() == 0; });
  if (config_.window.kind == Window::Kind::kServerClock && window_length && !live.empty())
    pool.valid_until = std::min(pool.valid_until, OldestOf(live) + *window_length);
  pool.elements = std::make_shared<LiveRows>(std::move(live), index_, last_position_);
  return pool;
}

}  // namespace fairpick
