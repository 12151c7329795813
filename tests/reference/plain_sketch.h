// The sketches as the paper's pseudocode has them: every level written out, nothing shared, and
// every distance computed afresh. Each class is the state of one group, or of all groups together.

#ifndef FAIRPICK_TESTS_REFERENCE_PLAIN_SKETCH_H_
#define FAIRPICK_TESTS_REFERENCE_PLAIN_SKETCH_H_

#include <cstddef>
#include <set>
#include <vector>

#include "tests/reference/dataset.h"

namespace fairpick::reference {

std::vector<double> PinnedGuesses(double min_distance, double max_distance, double epsilon);

class PlainSketch {
 public:
  enum class Shape { kInsertOnly, kGrid };

  PlainSketch(const Dataset& data, Shape shape, std::vector<double> guesses, size_t capacity);

  void Offer(size_t x);

  // What post-processing may use at guesses[lambda] and guesses[mu]. Only the grid reads `lambda`.
  // Rows below `first_live` have left the window.
  std::set<size_t> Candidates(size_t lambda, size_t mu, size_t first_live) const;

 private:
  struct Cell {
    Rows a, a_replacements, b, b_replacements;
  };

  void Update(Cell& cell, double mu, size_t x) const;
  static void Rotate(Cell& cell, size_t x);
  void RotateGridRow(size_t lambda, size_t x);

  const Dataset& data_;
  Shape shape_;
  std::vector<double> guesses_;
  size_t capacity_;
  std::vector<std::vector<Cell>> cells_;
  std::vector<Rows> witnesses_;
};

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_PLAIN_SKETCH_H_
