// How a KeptWindow changes. snapshot.cc reads it, and save.cc stores it.

#include "core/window/kept_window.h"

#include <algorithm>
#include <utility>

#include "core/base/status_macros.h"

namespace fairpick {
namespace {

constexpr size_t kLeastChunkRows = 8;
// Live rows for each dead one that is put up with. More would mean more copying, and fewer more
// memory.
constexpr size_t kLivePerDead = 8;
// Enough to keep up with the changes between two tidyings, and few enough to make no pause.
constexpr int kMostCompactions = kLivePerDead;

// Small chunks for a small window, so that its spare rows are few.
size_t ChunkRowsFor(size_t rows, const Space& space) {
  return std::clamp(rows / (2 * kLivePerDead), kLeastChunkRows, Chunk::MostRows(space));
}

}  // namespace

KeptWindow::KeptWindow(Config resolved) : config_(std::move(resolved)), timeline_(config_.window) {}

absl::Status KeptWindow::Check(Batch batch, Micros now, size_t /*max_groups*/) const {
  FAIRPICK_RETURN_IF_ERROR(CheckElements(batch, config_.space(), "elements", config_.Owner()));
  return timeline_.Check(batch, now);
}

void KeptWindow::Push(Batch batch, Micros now) {
  for (size_t i = 0; i < batch.size(); ++i) {
    if (i + 1 < batch.size()) index_.Prefetch(HashOf(batch[i + 1].id));
    const Stamp stamp = timeline_.Advance(batch[i], now);
    if (stamp > timeline_.Cutoff(now)) {
      Append(batch[i], stamp);
      NoteChange();
    } else {
      Remove(batch[i].id);  // Too late for the window, but still the id's newest version.
    }
  }
}

void KeptWindow::Append(const ElementView& element, Stamp stamp) {
  Kill(index_.Replace(element.id, HashOf(element.id), seen(), segments_));
  if (!open_) {
    open_ =
        std::make_shared<Chunk>(config_.space(), ChunkRowsFor(stored_elements(), config_.space()));
  }
  open_->Add(element, seen(), stamp);
  if (open_->size() == 1) {
    segments_.emplace_back(open_);
  } else {
    segments_.back().Grow();
  }
  if (open_->full()) open_.reset();
}

void KeptWindow::Remove(absl::string_view id) {
  Kill(index_.Find(id, HashOf(id), segments_, seen()).place);
  NoteChange();
}

void KeptWindow::Kill(std::optional<Place> place) {
  if (place) segments_[place->segment].Kill(place->row);
}

void KeptWindow::NoteChange() {
  if (--changes_until_tidying_ > 0) return;
  const size_t live = DropExpired();
  const size_t chunk_rows = ChunkRowsFor(live, config_.space());
  changes_until_tidying_ = static_cast<int64_t>(chunk_rows);
  const auto closed_dead = [&] {
    return stored_elements() - live - (open_ ? segments_.back().dead() : 0);
  };
  for (int i = 0; i < kMostCompactions && closed_dead() > live / kLivePerDead + kLeastChunkRows;
       ++i)
    CompactOne();
  index_.ShrinkSome(live, segments_);
}

size_t KeptWindow::DropExpired() {
  size_t live = 0;
  for (Segment& segment : segments_) {
    segment.Expire(timeline_.Cutoff(kNever));
    live += segment.live();
  }
  if (open_ && segments_.back().live() == 0) open_.reset();
  std::erase_if(segments_, [](const Segment& segment) { return segment.live() == 0; });
  return live;
}

void KeptWindow::CompactOne() {
  const auto closed_end = segments_.end() - (open_ ? 1 : 0);
  auto begin = std::max_element(
      segments_.begin(), closed_end,
      [](const Segment& a, const Segment& b) { return a.dead() * b.rows() < b.dead() * a.rows(); });
  auto end = begin + 1;
  size_t rows = begin->live();
  size_t text_bytes = begin->chunk()->text_bytes();
  const auto take = [&](const Segment& neighbour) {
    if (rows + neighbour.live() > Chunk::MostRows(config_.space())) return false;
    if (text_bytes + neighbour.chunk()->text_bytes() > Chunk::kMostTextBytes) return false;
    rows += neighbour.live();
    text_bytes += neighbour.chunk()->text_bytes();
    return true;
  };
  while (begin != segments_.begin() && take(begin[-1])) --begin;
  while (end != closed_end && take(*end)) ++end;

  const auto chunk = std::make_shared<Chunk>(config_.space(), rows);
  for (auto segment = begin; segment != end; ++segment) {
    for (size_t row = 0; row < segment->rows(); ++row) {
      if (segment->IsLive(row)) chunk->Add(segment->chunk()->row(row));
    }
  }
  rewritten_bytes_ += chunk->EstimateBytes();
  *begin = Segment(chunk);
  segments_.erase(begin + 1, end);
}

size_t KeptWindow::stored_elements() const {
  size_t rows = 0;
  for (const Segment& segment : segments_) rows += segment.rows();
  return rows;
}

size_t KeptWindow::EstimateBytes() const {
  size_t bytes = sizeof(*this) + index_.EstimateBytes();
  for (const Segment& segment : segments_) bytes += segment.chunk()->EstimateBytes();
  return bytes;
}

}  // namespace fairpick
