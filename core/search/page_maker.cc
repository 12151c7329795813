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

void PageMaker::PutLastBack() {
  is_taken_[taken_.back()] = false;
  AnyCountOf(taken_.back(), [&](Count& of) {
    lacking_ += --of.count < of.least ? 1 : 0;
    return false;
  });
  taken_.pop_back();
}

void PageMaker::PutAllBack() {
  while (!taken_.empty()) PutLastBack();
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
  Indices waiting;
  for (const Index point : pinned_) {
    Take(point);
    if (points_.place(point) == 0) waiting.push_back(point);
  }
  std::vector<std::vector<int>> places(quotas_.values.size());  // With the fixed ones to come.
  const auto stand = [&](Index point, int place) {
    for (const ValueIndex value : points_.values(point))
      places[value].insert(std::ranges::upper_bound(places[value], place), place);
  };
  std::map<int, size_t> fixed = FixedPlaces(points_, pinned_, quotas_.places());
  for (const auto& [place, pin] : fixed) stand(pinned_[pin], place);

  Indices page;
  const auto is_spaced = [&](Index point) {
    return std::ranges::all_of(points_.values(point), [&](ValueIndex value) {
      const Quotas::Value& rule = quotas_.values[value];
      return KeepsSpacing(places[value], static_cast<int>(page.size()), rule.per_span, rule.span);
    });
  };
  const auto fits = [&](Index point) { return CanTake(point) && is_spaced(point); };
  while (true) {
    const auto place = static_cast<int>(page.size());
    if (const auto due = fixed.extract(place)) {
      page.push_back(pinned_[due.mapped()]);
      continue;
    }
    if (const auto pin = std::ranges::find_if(waiting, is_spaced); pin != waiting.end()) {
      page.push_back(*pin);
      waiting.erase(pin);
    } else if (const auto next = std::ranges::find_if(order, fits); next != order.end()) {
      Take(page.emplace_back(*next));
    } else {
      break;
    }
    stand(page.back(), place);
  }
  // A short page moves its last fixed points up, and so has to be arranged anew.
  std::optional<Indices> arranged =
      fixed.empty() && waiting.empty() ? page : ArrangeAnyhow(points_, quotas_, taken_);
  while (!arranged && !fixed.empty() && taken_.size() > pinned_.size()) {
    PutLastBack();
    arranged = ArrangeAnyhow(points_, quotas_, taken_);
  }
  if (arranged) Consider(*std::move(arranged));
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
