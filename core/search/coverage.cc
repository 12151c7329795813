#include "core/search/coverage.h"

#include <algorithm>

namespace fairpick {

Coverage::Coverage(const Space& space, const Points& points, Indices rows, double weight,
                   float farthest)
    : points_(points),
      rows_(std::move(rows)),
      row_points_(space),
      weight_(weight),
      farthest_(farthest),
      nearest_(rows_.size(), {farthest}),
      second_(nearest_) {
  for (const Index row : rows_) row_points_.Add(points.point(row));
  distances_.resize(row_points_.padded_size());
}

double Coverage::Cost() const {
  double cost = 0;
  for (const Near& near : nearest_) cost += near.distance;
  return weight_ * cost;
}

void Coverage::Measure(Index point) {
  row_points_.Distances(points_.point(point), distances_.data());
}

void Coverage::CountLoss(size_t row, double sign, std::vector<double>& losses) const {
  if (nearest_[row].place != kNoPlace)
    losses[nearest_[row].place] +=
        sign * weight_ * (double{second_[row].distance} - nearest_[row].distance);
}

void Coverage::Offer(size_t row, Near pick) {
  if (pick.distance < nearest_[row].distance) std::swap(pick, nearest_[row]);
  if (pick.distance < second_[row].distance) second_[row] = pick;
}

void Coverage::Add(Index place, Index point, std::vector<double>& losses) {
  places_.push_back(place);
  picks_.push_back(points_.point(point));
  Measure(point);
  for (size_t row = 0; row < rows_.size(); ++row) {
    if (distances_[row] >= second_[row].distance) continue;
    CountLoss(row, -1, losses);
    Offer(row, {distances_[row], place});
    CountLoss(row, 1, losses);
  }
}

void Coverage::Remove(Index place, std::vector<double>& losses) {
  const auto at = std::ranges::find(places_, place) - places_.begin();
  places_.erase(places_.begin() + at);
  picks_.erase(picks_.begin() + at);
  std::vector<float> distances(picks_.size());
  for (size_t row = 0; row < rows_.size(); ++row) {
    if (nearest_[row].place != place && second_[row].place != place) continue;
    CountLoss(row, -1, losses);
    nearest_[row] = second_[row] = {farthest_};
    row_points_.space().Distances(row_points_.points()[row], picks_, distances.data());
    for (size_t i = 0; i < picks_.size(); ++i) Offer(row, {distances[i], places_[i]});
    CountLoss(row, 1, losses);
  }
}

double Coverage::Try(Index point, std::vector<double>& changes) {
  Measure(point);
  double change = 0;
  for (size_t row = 0; row < rows_.size(); ++row) {
    if (distances_[row] >= second_[row].distance) continue;
    const auto [near, place] = nearest_[row];
    change += std::min(0.0, double{distances_[row]} - near);
    if (place != kNoPlace)
      changes[place] += weight_ * (double{std::max(distances_[row], near)} - second_[row].distance);
  }
  return weight_ * change;
}

}  // namespace fairpick
