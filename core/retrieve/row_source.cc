#include "core/retrieve/row_source.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/prefetch.h"
#include "core/retrieve/probe.h"

namespace fairpick {
namespace {

class WindowRows final : public RowSource {
 public:
  WindowRows(const Plan& plan, Cancelled cancelled)
      : plan_(plan),
        probes_(!plan.pool.indexed.empty() && plan.scorer.has_query() && !plan.request.no_index),
        bounds_(plan.scorer, plan.list(),
                /*remembers=*/!plan.rules.empty() || plan.has_lifts()),
        cancelled_(cancelled) {}

  size_t size() const override { return rows().size(); }
  bool HasAtMost(size_t count) const override { return (!probes_ || rows_) && size() <= count; }
  bool is_exact() const override { return is_exact_; }

  // A sketch has estimates, as if the window had only the elements that pass.
  std::vector<GroupSize> CountGroups(size_t enough) const override {
    const Pool& pool = plan_.pool;
    if (pool.populations.empty()) {
      const int places = plan_.request.fairness.policy == Policy::kEqual ? 0 : plan_.k();
      const auto count = [&] {
        return places == 0 ? fairpick::CountGroups(rows(), enough)
                           : CountLargeGroups(rows(), places, enough);
      };
      return pool.census && rows().is_whole() ? pool.census->Get({places, enough}, count) : count();
    }
    std::vector<GroupSize> groups = CountInWindow(pool, rows());
    if (rows().is_whole()) return groups;
    absl::flat_hash_map<GroupKey, int64_t> passing;
    for (const auto& [example, population] : pool.combinations) {
      if (plan_.filter.Allows(Tags::Of(example.View())))
        passing[KeyOf(example.group)] += population;
    }
    for (GroupSize& group : groups) {
      if (const auto found = passing.find(group.key); found != passing.end())
        group.population = found->second;
    }
    return groups;
  }

  ScoredRows Best(const Room& room, const Filter& also, size_t most_ties) override {
    std::optional<ScoredRows> near = BestByIndex(room, also, most_ties);
    if (!near) return BestByScan(room, also, most_ties);
    // Boosted rows may be anywhere, so each boost's have a search of their own.
    const Room any_group{room.places, {0, room.places}};
    const std::vector<Filter> boosts = plan_.scorer.Raised();
    for (Filter raised : boosts) {
      raised.Require(also);
      std::optional<ScoredRows> more = BestByIndex(any_group, raised, 0);
      std::ranges::copy(more ? *more : BestByScan(any_group, raised, 0), std::back_inserter(*near));
    }
    if (boosts.empty()) return *std::move(near);
    Sieve sieve(room);
    IndexSet met;
    for (const ScoredRow& row : *near) {
      if (met.insert(row.index)) sieve.Offer(row, row.relevance);
    }
    return sieve.FinishExactly(most_ties);
  }

  void ForEachBounded(const Filter& also,
                      absl::FunctionRef<void(const ScoredRow&, double)> visit) override {
    for (const Block& block : plan_.list().blocks()) {
      block.ForEachOf(bounds_.Estimate(block, rows().mask(block), also, -INFINITY).data(),
                      [&](size_t row, Index index) {
                        const auto [low, high] = bounds_.Of(block, row);
                        if (!plan_.named.unavailable.contains(index))
                          visit({index, block.groups[row], low, {&block, row}}, high);
                      });
    }
  }

  void ForEach(absl::FunctionRef<bool(const ScoredRow&)> visit) const override {
    bool goes_on = true;
    for (const Block& block : plan_.list().blocks()) {
      if (!goes_on) return;
      rows().ForEachIn(block, [&](size_t row, Index index) {
        if (!goes_on || plan_.named.unavailable.contains(index)) return;
        const double relevance = plan_.scorer.Of(plan_.list(), {&block, row}, index);
        goes_on = visit({index, block.groups[row], relevance, {&block, row}});
      });
    }
  }

 private:
  const RowSet& rows() const {
    return rows_ ? *rows_ : rows_.emplace(plan_.filter.RowsOf(plan_.list()));
  }

  // With the rows whose prices their bounds leave out.
  Sieve NewSieve(const Room& room, const Filter& also) const {
    Sieve sieve(room);
    for (const auto& [index, lift] : plan_.scorer.offers()) {
      const ScoredRow row = plan_.RowAt(index);
      if (also.Allows(plan_.TagsOf(row))) sieve.Offer(row, row.relevance);
    }
    return sieve;
  }

  // One pass over the codes rules out nearly all rows, and only the rest are scored exactly.
  ScoredRows BestByScan(const Room& room, const Filter& also, size_t most_ties) {
    Sieve rough = NewSieve(room, also);
    const double least = SureCutoff(room, also);
    ForEachScattered(
        [&](const Block& block) { OfferBounds(block, rows().mask(block), also, least, rough); });
    ScoredRows best = Rescore(room, rough, most_ties);
    if (plan_.has_lifts() && !plan_.scorer.has_bonuses()) first_look_ = best;
    return best;
  }

  // What the rows of the first look reach by themselves, with their bonuses. More rows only raise a
  // cutoff, so a later scan need not work its way up to this one.
  double SureCutoff(const Room& room, const Filter& also) const {
    if (first_look_.empty()) return -INFINITY;
    Sieve sieve(room);
    for (ScoredRow row : first_look_) {
      const Tags tags = plan_.TagsOf(row);
      row.relevance += plan_.scorer.BonusOf(tags, row.index);
      if (also.Allows(tags)) sieve.Offer(row, row.relevance);
    }
    sieve.RaiseCutoffs();
    return sieve.lowest_cutoff();
  }

  std::optional<ScoredRows> BestByIndex(const Room& room, const Filter& also, size_t most_ties) {
    if (!probes_) return std::nullopt;
    Filter both = plan_.filter;
    both.Require(also);
    Sieve rough = NewSieve(room, also);
    ForEachUnplaced(plan_.pool, [&](const Block& block, uint64_t* mask) {
      plan_.filter.Narrow(plan_.list(), block, mask);
      OfferBounds(block, mask, also, -INFINITY, rough);
    });
    if (!Probe(plan_, both, bounds_, rough, cancelled_)) return std::nullopt;
    is_exact_ = false;
    return Rescore(room, rough, most_ties);
  }

  // An odd step visits each block once, and in a scattered order. Relevance that rises or falls
  // along the window would otherwise make every row a contender in its turn.
  void ForEachScattered(absl::FunctionRef<void(const Block&)> visit) const {
    const absl::Span<const Block> blocks = plan_.list().blocks();
    const size_t turns = std::bit_ceil(blocks.size());
    const size_t step = turns * 618 / 1'000 | 1;
    for (size_t turn = 0; turn < turns && (turn % 64 != 0 || !cancelled_()); ++turn) {
      if (const size_t number = turn * step & (turns - 1); number < blocks.size())
        visit(blocks[number]);
    }
  }

  void OfferBounds(const Block& block, const uint64_t* mask, const Filter& also, double least,
                   Sieve& sieve) {
    const std::vector<uint64_t>& reaching =
        bounds_.Estimate(block, mask, also, std::max(least, sieve.lowest_cutoff()));
    block.ForEachOf(reaching.data(), [&](size_t row, Index index) {
      const auto [low, high] = bounds_.Of(block, row);
      if (sieve.RulesOut(high, block.groups[row]) || plan_.named.unavailable.contains(index) ||
          plan_.scorer.offers().contains(index))
        return;
      sieve.Offer({index, block.groups[row], low, {&block, row}}, high);
    });
  }

  ScoredRows Rescore(const Room& room, Sieve& rough, size_t most_ties) const {
    if (!plan_.scorer.has_query()) return rough.FinishExactly(most_ties);  // Bounds are exact then.
    Sieve exact(room);
    const auto [likely, possible] = rough.Finish();
    for (const std::vector<Sieve::Bounded>* rows : {&likely, &possible}) {
      for (auto [row, high] : *rows) {
        if (exact.RulesOut(high, row.group)) continue;
        row.relevance = plan_.scorer.Of(plan_.list(), row.location, row.index);
        exact.Offer(row, row.relevance);
      }
      exact.RaiseCutoffs();  // The likely rows rule out most of the others.
    }
    return exact.FinishExactly(most_ties);
  }

  const Plan& plan_;
  const bool probes_;
  ScoreBounds bounds_;
  const Cancelled cancelled_;
  mutable std::optional<RowSet> rows_;  // It takes a pass over the window, which an index spares.
  ScoredRows first_look_;               // What a scan found before the bonuses were known.
  bool is_exact_ = true;
};

class CandidateRows final : public RowSource {
 public:
  explicit CandidateRows(const Plan& plan) : plan_(plan) {
    rows_.reserve(plan.named.candidates.size());
    // Their rows lie all over memory, so all are sent for before any is read.
    for (const auto [index, score] : plan.named.candidates) {
      const auto [block, row] = plan.list().Locate(index);
      rows_.push_back({index, 0, score, {block, row}});
      Prefetch(&block->groups[row]);
      Prefetch(&block->scores[row]);
    }
    if (!plan.filter.empty())
      std::erase_if(rows_,
                    [&](const ScoredRow& row) { return !plan.filter.Allows(plan.TagsOf(row)); });
    for (ScoredRow& row : rows_) {
      row.group = row.location.block->groups[row.location.row];
      row.relevance += plan.scorer.WithoutBonus(plan.list(), row.location, row.index);
    }
  }

  size_t size() const override { return rows_.size(); }

  std::vector<GroupSize> CountGroups(size_t /*enough*/) const override {
    std::vector<GroupSize> sizes;
    absl::flat_hash_map<GroupKey, size_t> places;
    for (const ScoredRow& row : rows_) {
      const auto [place, is_new] = places.try_emplace(row.group, sizes.size());
      if (is_new) sizes.push_back({row.group, row.index, 0});
      ++sizes[place->second].population;
    }
    return sizes;
  }

  ScoredRows Best(const Room& room, const Filter& also, size_t most_ties) override {
    Sieve sieve(room);
    ForEachBounded(also, [&](const ScoredRow& row, double high) { sieve.Offer(row, high); });
    return sieve.FinishExactly(most_ties);
  }

  void ForEachBounded(const Filter& also,
                      absl::FunctionRef<void(const ScoredRow&, double)> visit) override {
    ForEach([&](const ScoredRow& row) {
      if (also.empty() || also.Allows(plan_.TagsOf(row))) visit(row, row.relevance);
      return true;
    });
  }

  void ForEach(absl::FunctionRef<bool(const ScoredRow&)> visit) const override {
    for (ScoredRow row : rows_) {
      if (plan_.scorer.has_bonuses())
        row.relevance += plan_.scorer.BonusOf(plan_.TagsOf(row), row.index);
      if (!plan_.named.unavailable.contains(row.index) && !visit(row)) return;
    }
  }

 private:
  const Plan& plan_;
  ScoredRows rows_;  // Without their bonuses.
};

}  // namespace

std::unique_ptr<RowSource> RowSource::For(const Plan& plan, Cancelled cancelled) {
  if (plan.request.has_candidates()) return std::make_unique<CandidateRows>(plan);
  return std::make_unique<WindowRows>(plan, cancelled);
}

}  // namespace fairpick
