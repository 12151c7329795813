// How a KeptWindow changes. update.cc patches its rows, snapshot.cc reads it, and save.cc stores
// it.

#include "core/window/kept_window.h"

#include <algorithm>
#include <utility>

#include "core/base/status_macros.h"

namespace fairpick {
namespace {

constexpr size_t kLeastChunkRows = 8;
constexpr size_t kRowsAhead = 4;  // Of rows that are copied.
// Live rows for each dead one that is put up with. Less waste would mean more copying, which costs
// far more in storage than in memory.
constexpr size_t kLivePerDeadInMemory = 16;
constexpr size_t kLivePerDeadInStorage = 2;
// Changes leave so many bytes of dead rows to Tidy(). By then more have died, and fewer are copied.
constexpr size_t kDeadBytesPutOff = 48 << 20;
// Tidying comes often and does little, so it makes no pause. It still outruns the changes.
constexpr size_t kTidyingsPerChunk = 8;
constexpr int kMostThinnings = 3;
constexpr int kMostStepsAtOnce = 8;  // Where no changes come.

// Small chunks for a small window, so that its spare rows are few.
size_t ChunkRowsFor(size_t live, const Space& space) {
  return std::clamp(live / 16, kLeastChunkRows, Chunk::MostRows(space));
}

// For so many rows, if they are like the latest.
size_t LikelyTextBytes(const Segments& segments, size_t rows) {
  if (segments.empty()) return 0;
  const Chunk& latest = *segments.back().chunk();
  return std::min(Chunk::kMostTextBytes, (latest.text_bytes() / latest.size() + 2) * rows);
}

size_t LiveTextBytes(const Segment& segment) {
  size_t bytes = 0;
  for (const size_t row : segment.LiveRows()) bytes += segment.chunk()->text_bytes(row);
  return bytes;
}

}  // namespace

KeptWindow::KeptWindow(Config resolved) : config_(std::move(resolved)), timeline_(config_.window) {}

absl::Status KeptWindow::Check(Batch batch, Micros now, size_t /*max_groups*/) const {
  FAIRPICK_RETURN_IF_ERROR(CheckElements(batch, config_.space(), "elements", config_.Owner()));
  return timeline_.Check(batch, now);
}

size_t KeptWindow::Push(Batch batch, Micros now) {
  size_t late = 0;
  std::vector<IdHash> hashes;
  std::vector<std::optional<Place>> guesses;
  for (size_t i = 0; i < batch.size(); ++i) {
    if (i % kLookAhead == 0) {
      hashes.clear();
      for (const ElementView& element : batch.subspan(i, kLookAhead))
        hashes.push_back(HashOf(element.id));
      guesses = index_.Guess(hashes, segments_);
    }
    const Stamp stamp = timeline_.Advance(batch[i], now);
    ++last_position_;
    const Stamp cutoff = timeline_.Cutoff(now);
    const std::optional<Row> held = batch[i].time ? FindRow(batch[i].id) : std::nullopt;
    if (stamp <= cutoff || takedowns_.Outdate(batch[i]) ||
        (held && timeline_.Outdates(held->element.time, held->stamp, batch[i], cutoff))) {
      ++late;
    } else {
      const size_t likely_segment = guesses[i % kLookAhead].value_or(Place()).segment;
      Kill(index_.Replace(batch[i].id, hashes[i % kLookAhead], last_position_, segments_,
                          likely_segment));
      Append([&](Chunk& chunk) { chunk.Add(batch[i], last_position_, stamp); });
    }
    NoteChange();
  }
  return late;
}

std::optional<Row> KeptWindow::FindRow(absl::string_view id) const {
  const std::optional<Place> place = index_.Find(id, HashOf(id), segments_, last_position_).place;
  return place ? std::optional(segments_[place->segment].chunk()->row(place->row)) : std::nullopt;
}

void KeptWindow::Append(absl::FunctionRef<void(Chunk&)> add) {
  if (!open_) {
    const size_t rows = ChunkRowsFor(LiveRowCount(), config_.space());
    open_ = std::make_shared<Chunk>(config_.space(), rows, LikelyTextBytes(segments_, rows));
  }
  add(*open_);
  if (open_->size() == 1) {
    segments_.emplace_back(open_);
  } else {
    segments_.back().Grow();
  }
  if (open_->full()) std::exchange(open_, nullptr)->IndexAttributes();
}

void KeptWindow::Remove(absl::string_view id) {
  Kill(index_.Find(id, HashOf(id), segments_, last_position_).place);
  NoteChange();
}

void KeptWindow::RemoveAt(absl::string_view id, Micros time) {
  if (const std::optional<Row> held = FindRow(id); held && held->element.time <= time) Remove(id);
  takedowns_.Add(id, time);
}

void KeptWindow::Kill(std::optional<Place> place) {
  if (place) segments_[place->segment].Kill(place->row);
}

void KeptWindow::NoteChange() {
  if (--changes_until_tidying_ > 0) return;
  DropExpired();
  const size_t live = LiveRowCount();
  changes_until_tidying_ = static_cast<int64_t>(
      std::max(kLeastChunkRows, ChunkRowsFor(live, config_.space()) / kTidyingsPerChunk));
  CompactSome(kDeadBytesPutOff * stored_elements() / EstimateBytes());
  index_.ShrinkSome(live, segments_);
}

bool KeptWindow::CompactSome(size_t dead_allowed) {
  const size_t live = LiveRowCount();
  const auto stored_rows = [](const Segment& segment) { return segment.chunk()->origin().rows; };
  const std::optional<size_t> to_rewrite = DeadestIfOver(live / kLivePerDeadInStorage, stored_rows);
  if (to_rewrite) Rewrite(*to_rewrite);
  for (int i = 0; i < kMostThinnings; ++i) {
    const auto deadest = DeadestIfOver(std::max(dead_allowed, live / kLivePerDeadInMemory),
                                       [](const Segment& segment) { return segment.rows(); });
    if (!deadest) return to_rewrite || i > 0;
    Thin(*deadest);
  }
  return true;
}

void KeptWindow::Tidy(Micros now) {
  timeline_.MoveTo(now);
  DropExpired();
  for (int step = 0; step < kMostStepsAtOnce && CompactSome(0); ++step) {
  }
  index_.Shrink(LiveRowCount(), segments_);
}

bool KeptWindow::has_put_off_tidying() const {
  const size_t open_dead = open_ ? segments_.back().dead() : 0;
  const size_t live = LiveRowCount();
  return stored_elements() - open_dead > live + 2 * (live / kLivePerDeadInMemory + kLeastChunkRows);
}

void KeptWindow::ResetClock() {
  timeline_.ResetClock();
  takedowns_ = Takedowns();
  segments_.clear();
  open_.reset();
  index_ = PositionIndex();
}

void KeptWindow::Reconfigure(const Config& updated) {
  config_ = updated;
  timeline_.Reconfigure(updated.window);
}

void KeptWindow::DropExpired() {
  takedowns_.Expire(timeline_.Cutoff(kNever));
  for (Segment& segment : segments_) segment.Expire(timeline_.Cutoff(kNever));
  if (open_ && segments_.back().live() == 0) open_.reset();
  std::erase_if(segments_, [](const Segment& segment) { return segment.live() == 0; });
}

size_t KeptWindow::LiveRowCount() const {
  size_t live = 0;
  for (const Segment& segment : segments_) live += segment.live();
  return live;
}

std::optional<size_t> KeptWindow::DeadestIfOver(size_t allowed,
                                                size_t (*rows_of)(const Segment&)) const {
  size_t dead = 0;
  size_t deadest = 0;
  for (size_t i = 0; i + (open_ ? 1 : 0) < segments_.size(); ++i) {
    const Segment& segment = segments_[i];
    dead += rows_of(segment) - segment.live();
    if (segment.live() * rows_of(segments_[deadest]) < segments_[deadest].live() * rows_of(segment))
      deadest = i;
  }
  return dead > allowed + kLeastChunkRows ? std::optional(deadest) : std::nullopt;
}

void KeptWindow::Thin(size_t segment) {
  Compact(segment, segment + 1, segments_[segment].chunk()->origin());
}

void KeptWindow::Rewrite(size_t segment) {
  size_t rows = segments_[segment].live();
  size_t text_bytes = LiveTextBytes(segments_[segment]);
  const auto take = [&](const Segment& neighbour) {
    if (rows + neighbour.live() > Chunk::MostRows(config_.space())) return false;
    const size_t more_text = LiveTextBytes(neighbour);
    if (text_bytes + more_text > Chunk::kMostTextBytes) return false;
    rows += neighbour.live();
    text_bytes += more_text;
    return true;
  };
  size_t begin = segment;
  size_t end = segment + 1;
  while (begin > 0 && take(segments_[begin - 1])) --begin;
  while (end + (open_ ? 1 : 0) < segments_.size() && take(segments_[end])) ++end;
  Compact(begin, end, std::nullopt);
  rewritten_bytes_ += segments_[begin].chunk()->EstimateBytes();
}

void KeptWindow::Compact(size_t begin, size_t end, std::optional<Origin> origin) {
  const absl::Span<const Segment> old(&segments_[begin], end - begin);
  size_t rows = 0;
  size_t text_bytes = 0;
  for (const Segment& segment : old) {
    rows += segment.live();
    text_bytes += LiveTextBytes(segment);
  }
  const auto chunk = std::make_shared<Chunk>(config_.space(), rows, text_bytes, origin);
  for (const Segment& segment : old) {
    const std::vector<size_t> live = segment.LiveRows();
    for (size_t i = 0; i < live.size(); ++i) {
      if (i + kRowsAhead < live.size()) segment.chunk()->PrefetchRow(live[i + kRowsAhead]);
      chunk->Add(*segment.chunk(), live[i]);
    }
  }
  chunk->IndexAttributes();
  segments_[begin] = Segment(chunk);
  segments_.erase(segments_.begin() + begin + 1, segments_.begin() + end);
}

size_t KeptWindow::stored_elements() const {
  size_t rows = 0;
  for (const Segment& segment : segments_) rows += segment.rows();
  return rows;
}

size_t KeptWindow::EstimateBytes() const {
  size_t bytes = sizeof(*this) + index_.EstimateBytes() + takedowns_.EstimateBytes();
  for (const Segment& segment : segments_) bytes += segment.chunk()->EstimateBytes();
  return bytes;
}

int64_t KeptWindow::EstimateGrowth(Batch batch, Micros now) const {
  const auto bytes_of = [&](const ElementView& element) {
    return static_cast<int64_t>(Chunk::RowBytes(config_.space(), element));
  };
  const Stamp cutoff = timeline_.CutoffAfter(batch, now);
  int64_t growth = 0;
  for (const ElementView& element : batch) {
    const std::optional<Row> held = FindRow(element.id);
    growth += bytes_of(element) - (held && held->stamp > cutoff ? bytes_of(held->element) : 0);
  }
  for (const Segment& segment : segments_) {
    for (size_t row = 0; segment.oldest() <= cutoff && row < segment.rows(); ++row) {
      if (segment.IsLive(row) && segment.chunk()->stamp(row) <= cutoff)
        growth -= bytes_of(segment.chunk()->row(row).element);
    }
  }
  return growth;
}

}  // namespace fairpick
