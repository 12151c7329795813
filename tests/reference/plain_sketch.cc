#include "tests/reference/plain_sketch.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fairpick::reference {
namespace {

// Makes x the replacement of its nearest member if that is within mu, and says whether it did.
bool Replace(const Dataset& data, const Rows& members, Rows& replacements, double mu, size_t x) {
  double nearest = mu;
  size_t* replacement = nullptr;
  for (size_t i = 0; i < members.size(); ++i) {
    const double distance = data.Distance(x, members[i]);
    if (distance >= nearest) continue;
    nearest = distance;
    replacement = &replacements[i];
  }
  if (replacement != nullptr) *replacement = x;
  return replacement != nullptr;
}

}  // namespace

std::vector<double> PinnedGuesses(double min_distance, double max_distance, double epsilon) {
  std::vector<double> guesses;
  for (int j = 0; min_distance * std::pow(1 / (1 - epsilon), j) <= max_distance; ++j) {
    guesses.push_back(min_distance * std::pow(1 / (1 - epsilon), j));
  }
  return guesses;
}

PlainSketch::PlainSketch(const Dataset& data, Shape shape, std::vector<double> guesses,
                         size_t capacity)
    : data_(data),
      shape_(shape),
      guesses_(std::move(guesses)),
      capacity_(shape == Shape::kInsertOnly ? capacity : std::max<size_t>(capacity, 2)),
      cells_(shape == Shape::kGrid ? guesses_.size() : 1, std::vector<Cell>(guesses_.size())),
      witnesses_(cells_.size()) {}

void PlainSketch::Update(Cell& cell, double mu, size_t x) const {
  if (!Replace(data_, cell.b, cell.b_replacements, mu, x) && cell.b.size() < capacity_) {
    cell.b.push_back(x);
    cell.b_replacements.push_back(x);
  }
  Replace(data_, cell.a, cell.a_replacements, mu, x);
}

void PlainSketch::Rotate(Cell& cell, size_t x) {
  if (cell.b.back() == x) {
    cell.b.pop_back();
    cell.b_replacements.pop_back();
  }
  cell = {cell.b, cell.b_replacements, {x}, {x}};
}

void PlainSketch::RotateGridRow(size_t lambda, size_t x) {
  const Rows* best = nullptr;
  for (const Cell& cell : cells_[lambda]) {
    if (cell.b.size() < capacity_ || cell.b.back() != x) continue;
    if (best == nullptr || data_.Diversity(cell.b) > data_.Diversity(*best)) best = &cell.b;
  }
  if (best == nullptr || data_.Diversity(*best) < guesses_[lambda]) return;
  witnesses_[lambda] = *best;
  for (Cell& cell : cells_[lambda]) Rotate(cell, x);
}

void PlainSketch::Offer(size_t x) {
  for (size_t lambda = 0; lambda < cells_.size(); ++lambda) {
    for (size_t mu = 0; mu < guesses_.size(); ++mu) Update(cells_[lambda][mu], guesses_[mu], x);
    if (shape_ == Shape::kGrid) RotateGridRow(lambda, x);
  }
}

std::set<size_t> PlainSketch::Candidates(size_t lambda, size_t mu, size_t first_live) const {
  const Cell& cell = cells_[shape_ == Shape::kGrid ? lambda : 0][mu];
  std::set<size_t> rows(cell.a.begin(), cell.a.end());
  rows.insert(cell.b.begin(), cell.b.end());
  if (!rows.empty() && *rows.begin() < first_live) {
    rows.insert(cell.a_replacements.begin(), cell.a_replacements.end());
    rows.insert(cell.b_replacements.begin(), cell.b_replacements.end());
  }
  if (shape_ == Shape::kGrid) {
    rows.insert(witnesses_[lambda].begin(), witnesses_[lambda].end());
  }
  rows.erase(rows.begin(), rows.lower_bound(first_live));
  return rows;
}

}  // namespace fairpick::reference
