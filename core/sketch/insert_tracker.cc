#include "core/sketch/ladder.h"
#include "core/sketch/net.h"
#include "core/sketch/tracker.h"

namespace fairpick {
namespace {

class InsertTracker final : public Tracker {
 public:
  InsertTracker(const Scale& scale, size_t capacity) : nets_(scale, Net()), capacity_(capacity) {}

  void Offer(Arrival& arrival) override {
    for (size_t i = 0; i < nets_.size(); ++i) {
      if (nets_[i].state.size() >= capacity_) continue;
      // Without scores it does not matter which anchor covers the arrival.
      const double near_enough = arrival.heed_scores() ? 0 : nets_[i].levels.bottom_guess;
      const Net::Neighbour nearest = arrival.Nearest(nets_[i].state, near_enough);
      if (nets_.Split(i, nearest.distance, arrival.scale())) {
        nets_[i].state.Admit(arrival, nearest);
      } else {
        nets_[i].state.Contest(arrival, nearest);
      }
    }
    nets_.DropExcessDepth(arrival.scale());
  }

  void Forget(Slot slot) override {
    for (auto& rung : nets_) rung.state.Forget(slot);
  }

  void Mark(Marks& marks) const override {
    for (const auto& rung : nets_) rung.state.Mark(marks);
  }

  Guesses View(const Scale& scale, PoolIndexOf index_of) const override {
    return {scale, nets_.Map([&](const auto& rung) {
              Indices anchors;
              for (const Net::Member& member : rung.state.members()) {
                if (const auto index = index_of(member.anchor)) anchors.push_back(*index);
              }
              return anchors;
            })};
  }

 private:
  Ladder<Net> nets_;
  size_t capacity_;
};

}  // namespace

std::unique_ptr<Tracker> MakeInsertTracker(const Scale& scale, size_t capacity) {
  return std::make_unique<InsertTracker>(scale, capacity);
}

}  // namespace fairpick
