#include "core/retrieve/row_source.h"

#include <bit>
#include <utility>

#include "core/base/prefetch.h"

namespace fairpick {
namespace {

class WindowRows final : public RowSource {
 public:
  WindowRows(const Plan& plan, Cancelled cancelled)
      : plan_(plan),
        rows_(plan.filter.RowsOf(plan.list())),
        bounds_(plan.scorer, plan.list(),
                /*remembers=*/!plan.rules.empty() || plan.has_lifts()),
        cancelled_(cancelled) {}

  size_t size() const override { return rows_.size(); }

  // A sketch has estimates, as if the window had only the elements that pass.
  std::vector<GroupSize> CountGroups(size_t enough) const override {
    const Pool& pool = plan_.pool;
    if (pool.populations.empty()) {
      return plan_.request.fairness.policy == Policy::kEqual
                 ? fairpick::CountGroups(rows_, enough)
                 : CountLargeGroups(rows_, plan_.k(), enough);
    }
    std::vector<GroupSize> groups = CountInWindow(pool, rows_);
    if (rows_.is_whole()) return groups;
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

  // One pass over the codes rules out nearly all rows, and only the rest are scored exactly.
  ScoredRows Best(const Room& room, const Filter& also, size_t most_ties) override {
    Sieve rough(room);
    for (const auto& [index, lift] : plan_.scorer.offers()) {
      const ScoredRow row = plan_.RowAt(index);
      if (also.Allows(plan_.TagsOf(row))) rough.Offer(row, row.relevance);
    }
    const absl::Span<const Block> blocks = plan_.list().blocks();
    // An odd step visits each block once, and in a scattered order. Relevance that rises or falls
    // along the window would otherwise make every row a contender in its turn.
    const size_t turns = std::bit_ceil(blocks.size());
    const size_t step = turns * 618 / 1'000 | 1;
    for (size_t turn = 0; turn < turns && (turn % 64 != 0 || !cancelled_()); ++turn) {
      if (turn * step % turns < blocks.size())
        OfferBounds(blocks[turn * step % turns], also, rough);
    }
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

  void ForEachBounded(const Filter& also,
                      absl::FunctionRef<void(const ScoredRow&, double)> visit) override {
    for (const Block& block : plan_.list().blocks()) {
      block.ForEachOf(bounds_.Estimate(block, rows_.mask(block), also, -INFINITY).data(),
                      [&](size_t row, Index index) {
                        const auto [low, high] = bounds_.Of(block, row);
                        if (!plan_.named.unavailable[index])
                          visit({index, block.groups[row], low, {&block, row}}, high);
                      });
    }
  }

  void ForEach(absl::FunctionRef<bool(const ScoredRow&)> visit) const override {
    bool goes_on = true;
    for (const Block& block : plan_.list().blocks()) {
      if (!goes_on) return;
      rows_.ForEachIn(block, [&](size_t row, Index index) {
        if (!goes_on || plan_.named.unavailable[index]) return;
        const double relevance = plan_.scorer.Of(plan_.list(), {&block, row}, index);
        goes_on = visit({index, block.groups[row], relevance, {&block, row}});
      });
    }
  }

 private:
  void OfferBounds(const Block& block, const Filter& also, Sieve& sieve) {
    const std::vector<uint64_t>& reaching =
        bounds_.Estimate(block, rows_.mask(block), also, sieve.lowest_cutoff());
    block.ForEachOf(reaching.data(), [&](size_t row, Index index) {
      const auto [low, high] = bounds_.Of(block, row);
      if (sieve.RulesOut(high, block.groups[row]) || plan_.named.unavailable[index] ||
          plan_.scorer.offers().contains(index))
        return;
      sieve.Offer({index, block.groups[row], low, {&block, row}}, high);
    });
  }

  const Plan& plan_;
  const RowSet rows_;
  ScoreBounds bounds_;
  const Cancelled cancelled_;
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
      if (!plan_.named.unavailable[row.index] && !visit(row)) return;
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
