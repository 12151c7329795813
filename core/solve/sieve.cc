#include "core/solve/sieve.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace fairpick {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

// An element whose relevance lies from `low` to `high`.
struct Bounded {
  double low;
  double high;
  GroupKey group;
  Index index;
  uint32_t row;
  const Block* block;
};

// Keeps those of the elements it is offered that may be leaders.
//
// Each group has a *cutoff*: the elements that are surely that relevant already fill the overall
// top and leave the group no room in the quotas. Cutoffs only rise, and what lies below one is
// dropped.
class Sieve {
 public:
  Sieve(const Wanted& wanted, absl::Span<const GroupKey> keys)
      : wanted_(wanted), keys_(keys), places_(static_cast<int>(wanted.listed.size)) {
    RaiseCutoffs();
  }

  // Two quick tests, which are enough for most elements. No cutoff is below the floor.
  double floor() const { return floor_; }
  bool RulesOut(double high, GroupKey group) const {
    return high < floors_[group % floors_.size()];
  }

  void Offer(const Bounded& element) {
    const double cutoff = CutoffOf(element.group);
    if (element.high < cutoff || cutoff == kEndless) return;
    (element.low > cutoff ? contenders_ : waiting_).push_back(element);
    if (contenders_.size() >= next_raise_) RaiseCutoffs();
  }

  // Those that set the cutoffs, and the others that may reach one.
  std::pair<std::vector<Bounded>, std::vector<Bounded>> Finish() {
    RaiseCutoffs();
    std::erase_if(waiting_, [&](const Bounded& e) { return e.high < CutoffOf(e.group); });
    return {std::move(contenders_), std::move(waiting_)};
  }

  // Offer() does this by itself, now and then.
  void RaiseCutoffs();

 private:
  // A group's progress as the contenders are taken by falling relevance.
  struct Filling {
    explicit Filling(Quotas::Range range)
        : least(range.least), most(range.most), least_at(least == 0 ? kEndless : -kEndless) {}

    double Cutoff(double spare_at, double top_at) const {
      return most == 0 ? kEndless : std::min({top_at, least_at, std::max(most_at, spare_at)});
    }

    int least;
    int most;
    int count = 0;
    double least_at;  // The relevance at which the count reached `least`.
    double most_at = -kEndless;
  };

  double CutoffOf(GroupKey group) const {
    const auto found = groups_.find(group);
    return found == groups_.end() ? other_cutoff_ : found->second.Cutoff(spare_at_, top_at_);
  }

  const Wanted& wanted_;
  const absl::Span<const GroupKey> keys_;
  const int places_;

  std::vector<Bounded> contenders_;  // These may raise a cutoff,
  std::vector<Bounded> waiting_;     // and these cannot.
  size_t next_raise_ = 0;

  absl::flat_hash_map<GroupKey, Filling> groups_;
  double top_at_ = -kEndless;    // The relevance at which the overall top was full.
  double spare_at_ = -kEndless;  // Likewise for the places that are reserved for no group.
  double other_cutoff_ = -kEndless;
  std::array<double, 256> floors_{};  // At or below the cutoffs of the keys with each remainder.
  double floor_ = -kEndless;
};

void Sieve::RaiseCutoffs() {
  groups_.clear();
  int spare = places_;
  for (size_t i = 0; i < keys_.size(); ++i)
    spare -= groups_.try_emplace(keys_[i], wanted_.listed.groups[i]).first->second.least;
  spare_at_ = spare == 0 ? kEndless : -kEndless;

  std::ranges::sort(contenders_, std::greater<>(), &Bounded::low);
  size_t kept = 0;
  for (const Bounded element : contenders_) {
    Filling& group = groups_.try_emplace(element.group, wanted_.other).first->second;
    const bool fits = group.count < group.least || (group.count < group.most && spare > 0);
    if (fits) {
      if (++group.count == group.least) group.least_at = element.low;
      if (group.count == group.most) group.most_at = element.low;
      if (group.count > group.least && --spare == 0) spare_at_ = element.low;
    }
    if (fits || std::cmp_less(kept, places_)) {
      contenders_[kept++] = element;
      if (std::cmp_equal(kept, places_)) top_at_ = element.low;
    } else if (element.high >= group.Cutoff(spare_at_, top_at_)) {
      waiting_.push_back(element);
    }
  }
  contenders_.resize(kept);
  next_raise_ = kept + 2 * static_cast<size_t>(places_) + keys_.size();

  other_cutoff_ = Filling(wanted_.other).Cutoff(spare_at_, top_at_);
  floors_.fill(other_cutoff_);
  for (const GroupKey key : keys_) {
    double& floor = floors_[key % floors_.size()];
    floor = std::min(floor, CutoffOf(key));
  }
  floor_ = std::ranges::min(floors_);
}

}  // namespace

std::vector<Leader> FindLeaders(const Sieving& sieving, const Filter& also,
                                const std::vector<bool>& settled, const Wanted& room,
                                absl::Span<const GroupKey> keys) {
  const ElementList& list = sieving.rows.list();
  Relevance& relevance = sieving.relevance;
  Sieve rough(room, keys);
  const absl::Span<const Block> blocks = list.blocks();
  // An odd step visits each block once, and in a scattered order. Relevance that rises or falls
  // along the window would otherwise make every element a contender in its turn.
  const size_t turns = std::bit_ceil(blocks.size());
  const size_t step = turns * 618 / 1'000 | 1;
  for (size_t turn = 0; turn < turns; ++turn) {
    if (turn * step % turns >= blocks.size()) continue;
    if (turn % 64 == 0 && sieving.cancelled()) break;
    const Block& block = blocks[turn * step % turns];
    std::vector<uint64_t>& reaching =
        relevance.Estimate(block, sieving.rows.mask(block), rough.floor());
    also.Narrow(list, block, reaching.data());
    block.ForEachOf(reaching.data(), [&](size_t row, Index index) {
      const auto [low, high] = relevance.BoundsOf(block, row);
      if (rough.RulesOut(high, block.groups[row]) || settled[index]) return;
      rough.Offer({low, high, block.groups[row], index, static_cast<uint32_t>(row), &block});
    });
  }

  Sieve exact(room, keys);
  const auto measure = [&](const std::vector<Bounded>& elements) {
    for (Bounded element : elements) {
      if (exact.RulesOut(element.high, element.group)) continue;
      element.low = element.high = relevance.Of(list, *element.block, element.row, element.index);
      exact.Offer(element);
    }
  };
  const auto [likely, possible] = rough.Finish();
  measure(likely);
  exact.RaiseCutoffs();  // That rules out most of the others.
  measure(possible);

  const auto [best, tied] = exact.Finish();
  std::vector<Leader> leaders;
  leaders.reserve(best.size() + tied.size());
  for (const std::vector<Bounded>* elements : {&best, &tied}) {
    for (const Bounded& element : *elements)
      leaders.push_back({element.index, element.group, element.low, {element.block, element.row}});
  }
  std::ranges::sort(leaders, {}, &Leader::index);
  return leaders;
}

}  // namespace fairpick
