#include "core/retrieve/probe.h"

#include <algorithm>
#include <cmath>

#include "core/base/prefetch.h"

namespace fairpick {

namespace {

// Partitions are visited in *rounds*. The first is short, so that the others have a cutoff, and the
// later ones are a third as long as all before them.
constexpr size_t kFirstRowsPerPlace = 3;
constexpr size_t kLeastRowsPerPlace = 12;
constexpr size_t kLeastPartitions = 16;
// The last round is one that fills no more than this share of the sieve's places.
constexpr double kQuietShare = 0.012;
// A scan is quicker beyond a few rows and this share of all, or where so many fail the filter for
// each that passes.
constexpr double kFewProbed = 1'000;
constexpr double kMostShare = 1.0 / 3;
constexpr size_t kFailuresPerPass = 100;
constexpr size_t kFirstFailures = 2'000;

class Prober {
 public:
  Prober(const Plan& plan, const Filter& filter, ScoreBounds& bounds, Sieve& sieve)
      : plan_(plan),
        filter_(filter),
        bounds_(bounds),
        sieve_(sieve),
        hits_(plan.pool.indexed.size()) {
    for (uint32_t part = 0; part < hits_.size(); ++part) {
      uint32_t number = 0;
      for (const float promise : bounds.Promises(*plan.pool.indexed[part].partitions))
        unvisited_.push_back({promise, part, number++});
    }
    std::ranges::make_heap(unvisited_, {}, &Unvisited::promise);
  }

  bool Run(Cancelled cancelled) {
    const double most_rows = kFewProbed + kMostShare * static_cast<double>(CountPlaced(plan_.pool));
    size_t rows = 0;
    size_t partitions = 0;
    const size_t least_rows = kLeastRowsPerPlace * sieve_.places();
    if (static_cast<double>(least_rows) > most_rows) return false;
    for (size_t end = kFirstRowsPerPlace * sieve_.places(); !cancelled();) {
      const bool may_end = rows >= least_rows && partitions >= kLeastPartitions;
      for (; !unvisited_.empty() && rows < end; ++partitions) rows += VisitNext();
      offered_.clear();
      rejected_.clear();
      for (size_t part = 0; part < hits_.size(); ++part) {
        if (!OfferHits(part)) return false;
      }
      if (unvisited_.empty() || (may_end && IsQuiet())) break;
      if (static_cast<double>(rows) > most_rows) return false;
      end = rows >= least_rows ? rows + rows / 3 : 4 * rows;
    }
    return true;
  }

 private:
  struct Unvisited {
    float promise;
    uint32_t part;
    uint32_t number;
  };
  // A row that its codes do not rule out. Its bounds are without a bonus, and endless if it has no
  // codes.
  struct Hit {
    int64_t position;
    ScoreBounds::Bounds bounds;
  };

  size_t VisitNext() {
    std::ranges::pop_heap(unvisited_, {}, &Unvisited::promise);
    const auto [promise, part, number] = unvisited_.back();
    unvisited_.pop_back();
    const Partition& partition = plan_.pool.indexed[part].partitions->all[number];
    const Block& block = partition.coded->block();
    std::vector<Hit>& hits = hits_[part];
    block.ForEachOf(bounds_.EstimateWithoutBonus(block, sieve_.lowest_cutoff()).data(),
                    [&](size_t row, Index /*index*/) {
                      hits.push_back({block.positions[row], bounds_.WithoutBonus(block, row)});
                    });
    for (const int64_t position : partition.pending)
      hits.push_back({position, {-INFINITY, INFINITY}});
    return partition.size();
  }

  // Finding a row in the window costs far more than its codes did. So the best go first, and mostly
  // rule out the rest.
  bool OfferHits(size_t part) {
    std::vector<Hit>& hits = hits_[part];
    for (size_t count = sieve_.places() * 5 / 4; !hits.empty(); count += count / 2) {
      const size_t rest = hits.size() - std::min(count, hits.size());
      std::ranges::nth_element(hits, hits.begin() + rest, {},
                               [](const Hit& hit) { return hit.bounds.high; });
      Offer(plan_.pool.indexed[part], absl::MakeSpan(hits).subspan(rest));
      if (failures_ > kFirstFailures + kFailuresPerPass * passes_) return false;
      sieve_.RaiseCutoffs();
      hits.resize(rest);
      std::erase_if(hits, [least = sieve_.lowest_cutoff() - plan_.scorer.most_boost()](
                              const Hit& hit) { return hit.bounds.high < least; });
    }
    return true;
  }

  void Offer(const IndexedPart& part, absl::Span<const Hit> hits) {
    std::vector<int64_t> positions(hits.size());
    std::ranges::transform(hits, positions.begin(), &Hit::position);
    const std::vector<ElementList::Location> found = part.list->FindPositions(positions);
    const bool reads_tags = !filter_.empty() || plan_.scorer.has_bonuses();
    const size_t stride = plan_.config.space().stride();
    for (int stage = 0; stage < 2; ++stage) {
      for (size_t i = 0; i < hits.size(); ++i) {
        const auto [block, row] = found[i];
        if (block == nullptr) continue;
        if (reads_tags) part.list->PrefetchTags(found[i], stage);
        if (stage == 0) Prefetch(&block->groups[row]);
        if (stage == 1 && std::isinf(hits[i].bounds.high))
          Prefetch(block->points + row * stride, stride * sizeof(float));
      }
    }
    for (size_t i = 0; i < hits.size(); ++i) {
      if (found[i].block == nullptr || !OfferRow(part, found[i], hits[i].bounds, reads_tags))
        rejected_.push_back(hits[i].bounds.low);
    }
  }

  // Returns false for a row that the page may not have.
  bool OfferRow(const IndexedPart& part, ElementList::Location in_part, ScoreBounds::Bounds bounds,
                bool reads_tags) {
    const Block& block =
        plan_.list().blocks()[part.first_block + (in_part.block - part.list->blocks().data())];
    if (!block.IsLive(in_part.row)) return false;  // Another stream has a newer version.
    const Tags tags =
        reads_tags ? part.list->TagsAt(in_part, in_part.block->IndexOf(in_part.row)) : Tags();
    const bool passes = filter_.Allows(tags);
    ++(passes ? passes_ : failures_);
    if (!passes) return false;
    ScoredRow row{block.IndexOf(in_part.row), block.groups[in_part.row], 0, {&block, in_part.row}};
    if (plan_.named.unavailable.contains(row.index) || plan_.scorer.offers().contains(row.index))
      return false;
    if (std::isinf(bounds.high))
      bounds.low = bounds.high = plan_.scorer.WithoutBonus(plan_.list(), row.location, row.index);
    const double bonus = plan_.scorer.has_bonuses() ? plan_.scorer.BonusOf(tags, row.index) : 0;
    row.relevance = bounds.low + bonus;
    sieve_.Offer(offered_.emplace_back(row), bounds.high + bonus);
    return true;
  }

  // A round among rows that are dead or filtered out adds nothing either, though good rows may lie
  // beyond them.
  bool IsQuiet() const {
    const double cutoff = sieve_.lowest_cutoff();
    const auto near = std::ranges::count_if(rejected_, [&](double low) { return low >= cutoff; });
    const auto added =
        std::ranges::count_if(offered_, [&](const ScoredRow& row) { return sieve_.Keeps(row); });
    return cutoff > -INFINITY && near <= sieve_.places() &&
           static_cast<double>(added) <= kQuietShare * sieve_.places();
  }

  const Plan& plan_;
  const Filter& filter_;
  ScoreBounds& bounds_;
  Sieve& sieve_;
  std::vector<Unvisited> unvisited_;    // A heap.
  std::vector<std::vector<Hit>> hits_;  // By part. These three are of the present round.
  ScoredRows offered_;
  std::vector<double> rejected_;  // Lower bounds on their relevance.
  size_t passes_ = 0;
  size_t failures_ = 0;
};

}  // namespace

bool Probe(const Plan& plan, const Filter& filter, ScoreBounds& bounds, Sieve& sieve,
           Cancelled cancelled) {
  return Prober(plan, filter, bounds, sieve).Run(cancelled);
}

}  // namespace fairpick
