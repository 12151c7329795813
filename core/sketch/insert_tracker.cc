#include <algorithm>
#include <vector>

#include "core/guess/ladder.h"
#include "core/metric/ball_sets.h"
#include "core/sketch/centre_table.h"
#include "core/sketch/net.h"
#include "core/sketch/tracker.h"

namespace fairpick {
namespace {

// After this many arrivals in a row that changed nothing, building the filter pays off.
constexpr int kQuietArrivals = 8;

class InsertTracker final : public Tracker {
 public:
  InsertTracker(const Space& space, const Scale& scale) : nets_(scale, Net()), centres_(space) {}

  void Offer(Arrival& arrival) override {
    if (arrival.room != room_) Resize(arrival.room);
    const auto covers = [&](const BallSets& sets) { return sets.AllCover(arrival.point); };
    if (!arrival.with_scores && !filter_.empty() && std::ranges::all_of(filter_, covers)) return;
    centres_.Measure(arrival, [&](auto visit) {
      for (const auto& rung : nets_) {
        if (IsOpen(rung.state)) visit(rung.state);
      }
    });
    for (size_t i = 0; i < nets_.size(); ++i) {
      if (!IsOpen(nets_[i].state)) continue;
      const Net::Neighbour nearest = nets_[i].state.Nearest(arrival);
      if (nets_.Split(i, nearest.distance, arrival.scale)) {
        nets_[i].state.Admit(arrival, nearest);
      } else if (arrival.with_scores) {
        nets_[i].state.KeepIfBestScored(arrival, nearest);
      }
    }
    if (arrival.admitted) {
      nets_.DropExcessDepth(arrival.scale);
      centres_.Add(arrival);
      DropFilter();
    } else if (!arrival.with_scores && filter_.empty() && ++quiet_arrivals_ >= kQuietArrivals) {
      BuildFilter(arrival.store);
    }
  }

  void Forget(Slot slot) override {
    bool was_centre = false;
    for (auto& rung : nets_) was_centre |= rung.state.Forget(slot);
    if (!was_centre) return;
    centres_.Invalidate();  // Full nets may have opened again.
    DropFilter();
  }

  void ForEachNet(absl::FunctionRef<void(const Net&)> visit) const override {
    for (const auto& rung : nets_) visit(rung.state);
  }

  size_t EstimateBytes() const override {
    size_t bytes = sizeof(*this) + nets_.heap_bytes() + centres_.heap_bytes();
    for (const auto& rung : nets_) bytes += rung.state.heap_bytes();
    for (const BallSets& sets : filter_) bytes += sizeof sets + sets.heap_bytes();
    return bytes;
  }

  Guesses View(const Scale& scale, PoolIndexOf index_of) const override {
    return {scale, nets_.Map([&](const auto& rung) {
              Indices centres;
              for (const Net::Member& member : rung.state.members()) {
                if (const auto index = index_of(member.centre)) centres.push_back(*index);
              }
              return centres;
            })};
  }

  void Save(const SlotWriter& writer) const override {
    writer.PutLadder(nets_, [&](const Net& net) { net.Save(writer); });
  }

  void Load(const SlotReader& reader) override {
    nets_ = reader.ReadLadder([&] { return Net::Load(reader, reader.most_room); });
  }

 private:
  bool IsOpen(const Net& net) const { return net.size() < room_; }

  void Resize(size_t room) {
    room_ = room;
    for (auto& rung : nets_) {
      while (rung.state.size() > room) rung.state.DropLast();
    }
    centres_.Invalidate();
    DropFilter();
  }

  void BuildFilter(const ElementStore& store) {
    filter_.emplace_back(store.space());
    for (const auto& rung : nets_) {
      if (!IsOpen(rung.state)) continue;
      if (filter_.back().size() == BallSets::kMaxSets) filter_.emplace_back(store.space());
      std::vector<const float*> centres;
      for (const Net::Member& member : rung.state.members()) {
        centres.push_back(store[member.centre].point.data());
      }
      filter_.back().AddSet(centres, rung.levels.bottom_guess);
    }
  }

  void DropFilter() {
    filter_.clear();
    quiet_arrivals_ = 0;
  }

  Ladder<Net> nets_;
  size_t room_ = 0;  // As of the last arrival.

  // These only save time. The filter recognizes most arrivals that no open net would admit.
  CentreTable centres_;
  std::vector<BallSets> filter_;
  int quiet_arrivals_ = 0;
};

}  // namespace

std::unique_ptr<Tracker> MakeInsertTracker(const Space& space, const Scale& scale) {
  return std::make_unique<InsertTracker>(space, scale);
}

}  // namespace fairpick
