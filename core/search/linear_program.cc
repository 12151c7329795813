#include "core/search/linear_program.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

namespace fairpick {
namespace {

constexpr double kRounding = 1e-7;
constexpr size_t kMostActiveRows = 600;  // A step takes their square.

}  // namespace

size_t LinearProgram::AddColumn(double gain, double low, double high) {
  variables_.push_back({gain, low, high, gain > 0 ? high : low, gain});
  return columns_++;
}

void LinearProgram::AddRow(std::vector<Term> terms, double low, double high) {
  rows_.push_back({std::move(terms), low, high});
}

void LinearProgram::SetBounds(size_t column, double low, double high) {
  Variable& variable = variables_[column];
  variable.low = low;
  variable.high = high;
  variable.value = variable.reduced_gain > 0 ? high : low;
}

void LinearProgram::IndexByColumn() {
  starts_.assign(columns_ + 1, 0);
  for (const Row& row : rows_) {
    for (const Term& term : row.terms) ++starts_[term.column];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(starts_.back());
  for (size_t row = 0; row < rows_.size(); ++row) {
    for (const Term& term : rows_[row].terms) entries_[--starts_[term.column]] = {row, term.weight};
  }
}

// Calls visit(place, weight) for each active row that the variable is in.
template <class Visit>
void LinearProgram::ForEachEntry(size_t variable, Visit visit) const {
  if (variable >= columns_) return visit(variable - columns_, -1.0);
  for (size_t i = starts_[variable]; i < starts_[variable + 1]; ++i) {
    if (const size_t place = rows_[entries_[i].row].place; place != kInactive)
      visit(place, entries_[i].weight);
  }
}

// Afresh each time, so that rounding does not add up.
void LinearProgram::ComputeValues() {
  sums_.assign(active_.size(), 0);
  total_ = 0;
  for (size_t i = 0; i < variables_.size(); ++i) {
    const Variable& variable = variables_[i];
    if (variable.value == 0 || variable.basic) continue;
    total_ += variable.gain * variable.value;
    ForEachEntry(i, [&](size_t place, double weight) { sums_[place] += weight * variable.value; });
  }
  for (size_t place = 0; place < basis_.size(); ++place) {
    Variable& variable = variables_[basis_[place]];
    variable.value = -std::inner_product(sums_.begin(), sums_.end(), inverse_[place].begin(), 0.0);
    total_ += variable.gain * variable.value;
  }
}

// By the steepest edge, which takes the fewest steps.
std::optional<size_t> LinearProgram::MostOutOfBounds() const {
  std::optional<size_t> worst;
  double steepest = 0;
  for (size_t place = 0; place < basis_.size(); ++place) {
    const Variable& variable = variables_[basis_[place]];
    const double excess = std::max(variable.value - variable.high, variable.low - variable.value);
    if (excess <= kRounding) continue;
    const std::vector<double>& edge = inverse_[place];
    const double steepness =
        excess * excess / std::inner_product(edge.begin(), edge.end(), edge.begin(), 0.0);
    if (steepness <= steepest) continue;
    steepest = steepness;
    worst = place;
  }
  return worst;
}

bool LinearProgram::ActivateBrokenRows() {
  sums_.assign(rows_.size(), 0);
  for (size_t column = 0; column < columns_; ++column) {
    if (value(column) == 0) continue;
    for (size_t i = starts_[column]; i < starts_[column + 1]; ++i)
      sums_[entries_[i].row] += entries_[i].weight * value(column);
  }
  const size_t before = active_.size();
  for (size_t row = 0; row < rows_.size() && active_.size() <= kMostActiveRows; ++row) {
    const bool broken =
        sums_[row] > rows_[row].high + kRounding || sums_[row] < rows_[row].low - kRounding;
    if (broken && rows_[row].place == kInactive) Activate(row);
  }
  return active_.size() > before;
}

// The row's sum joins the basis, so no price changes.
void LinearProgram::Activate(size_t row) {
  const size_t own = rows_[row].place = active_.size();
  std::vector<double> added(own + 1);
  added[own] = -1;
  for (size_t place = 0; place < own; ++place) {
    inverse_[place].push_back(0);
    ForEachEntry(basis_[place], [&](size_t in, double weight) {
      for (size_t i = 0; in == own && i < own; ++i) added[i] += weight * inverse_[place][i];
    });
  }
  active_.push_back(row);
  inverse_.push_back(std::move(added));
  basis_.push_back(variables_.size());
  variables_.push_back({0, rows_[row].low, rows_[row].high, 0, 0, /*basic=*/true});
}

// Returns the work that it took.
int64_t LinearProgram::ComputeSlopes(size_t place) {
  slopes_.assign(variables_.size(), 0);
  int64_t work = 0;
  for (size_t i = 0; i < active_.size(); ++i) {
    const double factor = inverse_[place][i];
    if (std::abs(factor) < kRounding * kRounding) continue;
    slopes_[columns_ + i] = -factor;
    const std::vector<Term>& terms = rows_[active_[i]].terms;
    for (const Term& term : terms) slopes_[term.column] += factor * term.weight;
    work += std::ssize(terms);
  }
  return work;
}

// For a leaving variable that lies this far above its bounds, or if negative below. The cheapest
// variables go to their other bounds for as long as that is not enough, and the next one enters.
std::optional<size_t> LinearProgram::FindEntering(double excess) {
  ratios_.clear();
  for (size_t i = 0; i < variables_.size(); ++i) {
    const Variable& variable = variables_[i];
    const double slope = excess > 0 ? slopes_[i] : -slopes_[i];
    if (std::abs(slope) < kRounding || variable.basic || variable.low == variable.high) continue;
    if ((slope > 0) == (variable.value == variable.low))
      ratios_.emplace_back(std::abs(variable.reduced_gain / slope), i);
  }
  std::ranges::make_heap(ratios_, std::greater<>());
  double left = std::abs(excess);
  for (auto end = ratios_.end(); end != ratios_.begin();) {
    std::pop_heap(ratios_.begin(), end--, std::greater<>());
    const Variable& next = variables_[end->second];
    left -= std::abs(slopes_[end->second]) * (next.high - next.low);
    if (left > kRounding) continue;
    for (auto passed = end + 1; passed != ratios_.end(); ++passed) {
      Variable& variable = variables_[passed->second];
      variable.value = variable.value == variable.low ? variable.high : variable.low;
    }
    return end->second;
  }
  return std::nullopt;
}

void LinearProgram::Pivot(size_t place, size_t entering, double bound) {
  const double price = variables_[entering].reduced_gain / slopes_[entering];
  Variable& leaving = variables_[std::exchange(basis_[place], entering)];
  leaving.basic = false;
  leaving.value = bound;
  variables_[entering].basic = true;
  for (size_t i = 0; i < variables_.size(); ++i) {
    Variable& variable = variables_[i];
    variable.reduced_gain = variable.basic ? 0 : variable.reduced_gain - price * slopes_[i];
  }

  std::vector<double>& pivot = inverse_[place];
  for (double& number : pivot) number /= slopes_[entering];
  for (std::vector<double>& other : inverse_) {
    if (&other == &pivot) continue;
    double factor = 0;
    ForEachEntry(entering, [&](size_t in, double weight) { factor += other[in] * weight; });
    for (size_t i = 0; factor != 0 && i < other.size(); ++i) other[i] -= factor * pivot[i];
  }
}

LinearProgram::Outcome LinearProgram::Solve(double to_beat, int64_t& work, Cancelled cancelled) {
  if (starts_.empty()) IndexByColumn();
  while (true) {
    ComputeValues();
    work -= static_cast<int64_t>(4 * variables_.size() + 2 * active_.size() * active_.size());
    if (total_ <= to_beat) return Outcome::kNoBetter;
    if (work < 0 || active_.size() > kMostActiveRows || cancelled()) return Outcome::kGaveUp;
    const std::optional<size_t> place = MostOutOfBounds();
    if (!place) {
      work -= std::ssize(rows_);
      if (ActivateBrokenRows()) continue;
      return Outcome::kSolved;
    }
    const Variable& leaving = variables_[basis_[*place]];
    const double bound = std::clamp(leaving.value, leaving.low, leaving.high);
    work -= ComputeSlopes(*place);
    const std::optional<size_t> entering = FindEntering(leaving.value - bound);
    if (!entering) return Outcome::kNoBetter;
    Pivot(*place, *entering, bound);
  }
}

}  // namespace fairpick
