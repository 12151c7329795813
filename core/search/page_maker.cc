#include "core/search/page_maker.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/search/arrange.h"

namespace fairpick {

PageMaker::PageMaker(const Points& points, const Quotas& quotas, const Indices& pinned,
                     const std::vector<double>& gains)
    : points_(points),
      quotas_(quotas),
      pinned_(pinned.data(), pinned.size() - quotas.unplaced),
      gains_(gains),
      lacking_(-static_cast<int>(quotas.unplaced)),
      is_taken_(points.size()),
      worth_(-std::numeric_limits<double>::infinity()),
      penalty_(-worth_) {
  for (const Quotas::Range& group : quotas.groups) counts_.push_back({group.least, group.most});
  for (const Quotas::Value& value : quotas.values) counts_.push_back({value.least, value.most});
  for (const Count& count : counts_) lacking_ += count.least;
  for (size_t i = pinned_.size(); i < pinned.size(); ++i) is_taken_[pinned[i]] = true;
}

template <class Visit>
bool PageMaker::AnyCountOf(Index point, Visit visit) {
  return visit(counts_[points_.group(point)]) ||
         std::ranges::any_of(points_.values(point), [&](ValueIndex value) {
           return visit(counts_[quotas_.groups.size() + value]);
         });
}

bool PageMaker::CanTake(Index point) {
  return std::ssize(taken_) < quotas_.places() && !is_taken_[point] &&
         !AnyCountOf(point, [](const Count& of) { return of.count >= of.most; });
}

void PageMaker::Take(Index point) {
  is_taken_[point] = true;
  taken_.push_back(point);
  AnyCountOf(point, [&](Count& of) {
    lacking_ -= of.count++ < of.least ? 1 : 0;
    return false;
  });
}

void PageMaker::PutAllBack() {
  for (const Index point : std::exchange(taken_, {})) {
    is_taken_[point] = false;
    AnyCountOf(point, [&](Count& of) {
      lacking_ += --of.count < of.least ? 1 : 0;
      return false;
    });
  }
}

void PageMaker::Try(const Indices& order, size_t sure) {
  for (const Index point : pinned_) Take(point);
  for (size_t i = 0; i < order.size() && (i < sure || lacking_ > 0); ++i) {
    const Index point = order[i];
    if (CanTake(point) &&
        (i < sure || AnyCountOf(point, [](const Count& of) { return of.count < of.least; })))
      Take(point);
  }
  for (size_t i = 0; i < order.size() && std::ssize(taken_) < quotas_.places(); ++i) {
    if (CanTake(order[i])) Take(order[i]);
  }
  if (std::optional<Indices> arranged = ArrangeAnyhow(points_, quotas_, taken_)) {
    Consider(*std::move(arranged));
    return PutAllBack();
  }
  Indices preferred = taken_;
  preferred.insert(preferred.end(), order.begin(), order.end());
  PutAllBack();
  TryInTurn(preferred);
}

void PageMaker::TryInTurn(const Indices& order) {
  for (const Index point : pinned_) Take(point);
  Indices waiting = taken_;
  Indices page;
  std::vector<std::vector<int>> places(quotas_.values.size());
  const auto is_spaced = [&](Index point) {
    return std::ranges::all_of(points_.values(point), [&](ValueIndex value) {
      const Quotas::Value& rule = quotas_.values[value];
      return rule.span == 0 || std::ssize(places[value]) < rule.per_span ||
             places[value].end()[-rule.per_span] + rule.span <= std::ssize(page);
    });
  };
  while (true) {
    if (const auto pin = std::ranges::find_if(waiting, is_spaced); pin != waiting.end()) {
      page.push_back(*pin);
      waiting.erase(pin);
    } else {
      const auto next = std::ranges::find_if(
          order, [&](Index point) { return CanTake(point) && is_spaced(point); });
      if (next == order.end()) break;
      Take(*next);
      page.push_back(*next);
    }
    for (const ValueIndex value : points_.values(page.back()))
      places[value].push_back(static_cast<int>(page.size()) - 1);
  }
  if (waiting.empty()) Consider(std::move(page));
  PutAllBack();
}

void PageMaker::Consider(Indices page) {
  const Prices prices(quotas_.size);
  const double penalty = prices.lacking * lacking_ +
                         prices.empty * static_cast<double>(quotas_.places() - std::ssize(page));
  double worth = -penalty;
  for (const Index point : page) worth += gains_[point];
  if (worth <= worth_) return;
  best_ = std::move(page);
  worth_ = worth;
  penalty_ = penalty;
}

}  // namespace fairpick
