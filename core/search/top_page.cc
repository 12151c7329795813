#include "core/search/top_page.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "core/base/mix.h"
#include "core/search/greedy.h"
#include "core/search/linear_program.h"
#include "core/search/page_maker.h"

namespace fairpick {
namespace {

constexpr double kNearlyWhole = 1e-6;
constexpr double kTieBreak = 1e-10;  // Equal gains would make the simplex method stall.
// In the units of LinearProgram::Solve(), of which a millisecond has about a million.
constexpr int64_t kWorkOnAllPerPlace = 1'000'000;  // Beside as much as is spent on gaps.
constexpr int64_t kWorkOnGaps = 30'000'000;        // While a page with fewer gaps may exist.
constexpr int64_t kWorkOnGainsPerPlace = 100'000;

// The page as a linear program over some of the points. Their columns come first, in order.
LinearProgram Relaxed(const Points& all, const Indices& listed, const Quotas& quotas,
                      const Indices& pinned, const std::vector<double>& gains) {
  LinearProgram program;
  for (const Index point : listed) {
    const double tie_break = kTieBreak * static_cast<double>(Mix(point + 1) >> 11) * 0x1p-53;
    program.AddColumn(gains[point] - tie_break, std::ranges::binary_search(pinned, point) ? 1 : 0,
                      1);
  }
  const Prices prices(quotas.size);
  const auto size = static_cast<double>(quotas.size);
  const size_t empty = program.AddColumn(-prices.empty, 0, size);

  struct Sum {
    std::vector<LinearProgram::Term> terms;
    Quotas::Value range;
  };
  std::vector<Sum> sums;
  sums.reserve(quotas.groups.size() + quotas.values.size());
  for (const Quotas::Range& group : quotas.groups)
    sums.push_back({.range = {group.least, group.most}});
  for (const Quotas::Value& value : quotas.values) sums.push_back({.range = value});
  std::vector<LinearProgram::Term> everything = {{empty}};
  for (size_t column = 0; column < listed.size(); ++column) {
    everything.push_back({column});
    sums[all.group(listed[column])].terms.push_back({column});
    for (const ValueIndex value : all.values(listed[column]))
      sums[quotas.groups.size() + value].terms.push_back({column});
  }
  std::erase_if(sums, [](const Sum& sum) {
    return sum.range.least == 0 &&
           std::ssize(sum.terms) <=
               (sum.range.span > 0 ? std::min(sum.range.most, sum.range.per_span) : sum.range.most);
  });
  for (Sum& sum : sums) {
    if (sum.range.least > 0)
      sum.terms.push_back({program.AddColumn(-prices.lacking, 0, sum.range.least)});
  }

  program.AddRow(std::move(everything), size, size);
  for (auto& [terms, range] : sums) {
    if (range.span > range.per_span) {
      // Each empty place leaves less room between the points of one value.
      std::vector<LinearProgram::Term> spaced(terms.begin(),
                                              terms.end() - (range.least > 0 ? 1 : 0));
      const double density = static_cast<double>(range.per_span) / range.span;
      spaced.push_back({empty, density});
      program.AddRow(std::move(spaced), 0,
                     density * (quotas.places() + range.span - range.per_span));
    }
    program.AddRow(std::move(terms), range.least, range.most);
  }
  return program;
}

// The `count` points that the solution likes best, by falling preference, and how many of them it
// has whole.
std::pair<Indices, size_t> Preferred(const LinearProgram& program, const Indices& listed,
                                     size_t count) {
  std::vector<std::tuple<double, double, Index>> ranked;
  ranked.reserve(listed.size());
  for (size_t column = 0; column < listed.size(); ++column) {
    const double value = program.value(column);
    ranked.emplace_back(value > kNearlyWhole ? -value : 0, -program.reduced_gain(column),
                        listed[column]);
  }
  const auto end = ranked.begin() + std::min(count, ranked.size());
  std::nth_element(ranked.begin(), end, ranked.end());
  std::sort(ranked.begin(), end);
  std::pair<Indices, size_t> preferred;
  for (auto entry = ranked.begin(); entry != end; ++entry) {
    preferred.first.push_back(std::get<Index>(*entry));
    preferred.second += std::get<0>(*entry) < kNearlyWhole - 1 ? 1 : 0;
  }
  return preferred;
}

// Branch and bound, depth first, over the points that `listed` has.
class Brancher {
 public:
  Brancher(LinearProgram& program, const Indices& listed, PageMaker& maker, double tolerance,
           Cancelled cancelled)
      : program_(program),
        listed_(listed),
        maker_(maker),
        tolerance_(tolerance),
        cancelled_(cancelled) {}

  // No page is worth more than `ceiling`. Returns whether it has tried all.
  bool Run(double ceiling, int64_t size) {
    ceiling_ = ceiling;
    work_on_gains_ = size * kWorkOnGainsPerPlace;
    Search();
    return work_ > 0;
  }

 private:
  bool IsBeaten() const { return program_.total() <= maker_.worth() + tolerance_; }

  // Of the points that are taken in part, the one that is taken most. If there are none, the
  // spacing is at fault, and it is the taken one that costs least to drop.
  std::optional<size_t> BranchingColumn(bool whole) const {
    std::optional<size_t> best;
    const auto merit = [&](size_t column) {
      return whole ? -program_.reduced_gain(column) : program_.value(column);
    };
    for (size_t column = 0; column < listed_.size(); ++column) {
      const double value = program_.value(column);
      if (value < kNearlyWhole || program_.is_fixed(column) || whole != (value > 1 - kNearlyWhole))
        continue;
      if (!best || merit(column) > merit(*best)) best = column;
    }
    return best;
  }

  void Search() {
    if (maker_.penalty() <= tolerance_ - ceiling_) work_ = std::min(work_, work_on_gains_);
    if (work_ <= 0) return;
    if (program_.Solve(maker_.worth() + tolerance_, work_, cancelled_) !=
        LinearProgram::Outcome::kSolved)
      return;
    std::optional<size_t> column = BranchingColumn(/*whole=*/false);
    const double first = column ? 1 : 0;
    if (!column) {
      const auto [order, whole] = Preferred(program_, listed_, listed_.size());
      maker_.Try(order, whole);
      work_ -= static_cast<int64_t>(20 * (listed_.size() + 5 * whole * whole));
      if (!IsBeaten()) column = BranchingColumn(/*whole=*/true);
    }
    if (!column) return;
    for (const double value : {first, 1 - first}) {
      program_.SetBounds(*column, value, value);
      Search();
    }
    program_.SetBounds(*column, 0, 1);
  }

  LinearProgram& program_;
  const Indices& listed_;
  PageMaker& maker_;
  const double tolerance_;
  const Cancelled cancelled_;
  double ceiling_ = 0;
  int64_t work_ = kWorkOnGaps;
  int64_t work_on_gains_ = 0;
};

// From -1 to 0, and 0 for the pinned points, which are in every page.
void Normalize(std::vector<double>& gains, const Indices& pinned) {
  const auto [low, high] = std::ranges::minmax(gains);
  for (double& gain : gains) gain = high > low ? (gain - high) / (high - low) : 0;
  for (const Index point : pinned) gains[point] = 0;
}

}  // namespace

std::optional<TopPage> FindTopPage(const Points& points, const Quotas& quotas,
                                   const Indices& pinned, std::vector<double> gains,
                                   Cancelled cancelled) {
  if (points.size() == 0) return TopPage{{}, true};
  Normalize(gains, pinned);
  const double tolerance = 2 * kTieBreak * static_cast<double>(quotas.size);
  PageMaker maker(points, quotas, pinned, gains);
  const Indices by_gain = ByFallingScore(gains);
  maker.Try(by_gain, 0);
  if (std::ranges::any_of(quotas.values, &Quotas::Value::span)) maker.TryInTurn(by_gain);
  // Closing a gap is worth at least 1 more than any gains, so a bound below that rules it out.
  const auto best_below = [&](double bound) -> std::optional<TopPage> {
    if (!maker.best()) return std::nullopt;
    return TopPage{*maker.best(), bound < 0.5 - maker.penalty()};
  };
  double ceiling = 0;
  for (size_t i = 0; i < quotas.size; ++i) ceiling += gains[by_gain[i]];
  if (maker.worth() >= ceiling - tolerance) return best_below(ceiling);

  // The relaxation over all points prices the rules. Only the points that are cheap at those prices
  // can be in a better page.
  const Indices all = points.All();
  LinearProgram whole = Relaxed(points, all, quotas, pinned, gains);
  const auto size = static_cast<int64_t>(quotas.size);
  int64_t work = std::min(kWorkOnGaps + size * kWorkOnAllPerPlace,
                          (300 + 10 * size) * (10 * std::ssize(all) + 2 * size * size + 10'000));
  if (whole.Solve(maker.worth() + tolerance, work, cancelled) == LinearProgram::Outcome::kNoBetter)
    return best_below(maker.worth());
  auto [core, sure] = Preferred(whole, all, 200 + 10 * quotas.size);
  maker.Try(core, sure);
  const double gap = whole.total() - maker.worth();
  if (gap <= tolerance) return best_below(whole.total());

  const bool has_all = core.size() == all.size();
  std::erase_if(core, [&](Index point) {
    return whole.value(point) == 0 && whole.reduced_gain(point) < -gap;
  });
  LinearProgram narrow = Relaxed(points, core, quotas, pinned, gains);
  const bool tried_all =
      Brancher(narrow, core, maker, tolerance, cancelled).Run(whole.total(), size);
  return best_below(has_all && tried_all ? maker.worth() : whole.total());
}

}  // namespace fairpick
