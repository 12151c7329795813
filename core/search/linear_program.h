#ifndef FAIRPICK_CORE_SEARCH_LINEAR_PROGRAM_H_
#define FAIRPICK_CORE_SEARCH_LINEAR_PROGRAM_H_

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "core/search/points.h"

namespace fairpick {

// Maximizes a linear sum of bounded variables whose weighted sums must lie in ranges, by the dual
// simplex method. It is made for pages: many columns, few rows that bind, and solving again after a
// change of bounds, all within microseconds, which is less than general solvers take to start.
//
// Each row has a variable of its own for its sum, and a row is *active* only once a solution has
// broken it.
//
// Invariants:
// 1. inverse_ is that of the basic variables' columns within the active rows.
// 2. Every other variable is at the bound that its reduced gain favours, so total() is never below
//    the optimum.
class LinearProgram {
 public:
  struct Term {
    size_t column;
    double weight = 1;
  };
  enum class Outcome {
    kSolved,
    kNoBetter,  // No solution has a total above the one to beat.
    kGaveUp,
  };

  // All columns come before the first row, and all rows before Solve().
  size_t AddColumn(double gain, double low, double high);
  void AddRow(std::vector<Term> terms, double low, double high);
  void SetBounds(size_t column, double low, double high);

  // Takes from `work` about one for each number that it touches.
  Outcome Solve(double to_beat, int64_t& work, Cancelled cancelled);

  double total() const { return total_; }
  double value(size_t column) const { return variables_[column].value; }
  // What one more of it would add, at the rows' prices.
  double reduced_gain(size_t column) const { return variables_[column].reduced_gain; }
  bool is_fixed(size_t column) const { return variables_[column].low == variables_[column].high; }

 private:
  static constexpr size_t kInactive = std::numeric_limits<size_t>::max();

  struct Variable {
    double gain;
    double low;
    double high;
    double value;
    double reduced_gain;
    bool basic = false;
  };
  struct Row {
    std::vector<Term> terms;
    double low;
    double high;
    size_t place = kInactive;  // Among the active rows.
  };
  struct Entry {
    size_t row;
    double weight;
  };

  void IndexByColumn();
  template <class Visit>
  void ForEachEntry(size_t variable, Visit visit) const;
  void ComputeValues();
  std::optional<size_t> MostOutOfBounds() const;
  bool ActivateBrokenRows();
  void Activate(size_t row);
  int64_t ComputeSlopes(size_t place);
  std::optional<size_t> FindEntering(double excess);
  void Pivot(size_t place, size_t entering, double bound);

  std::vector<Variable> variables_;  // The columns, and then the sum of each active row.
  size_t columns_ = 0;
  std::vector<Row> rows_;
  std::vector<Entry> entries_;  // Column by column.
  std::vector<size_t> starts_;  // In entries_, by column.

  std::vector<size_t> active_;  // By place: its row.
  std::vector<size_t> basis_;   // By place: its variable.
  std::vector<std::vector<double>> inverse_;
  double total_ = 0;

  std::vector<double> slopes_;  // By variable: how much the leaving one falls as it rises.
  std::vector<double> sums_;
  std::vector<std::pair<double, size_t>> ratios_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_LINEAR_PROGRAM_H_
