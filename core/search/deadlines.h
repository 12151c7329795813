#ifndef FAIRPICK_CORE_SEARCH_DEADLINES_H_
#define FAIRPICK_CORE_SEARCH_DEADLINES_H_

#include <cstddef>
#include <limits>
#include <vector>

namespace fairpick {

// The last places by which the promised elements of some classes are due, if no prefix of the page
// is to fall more than one place, and `grace`, behind any class's share. An element has one class.
//
// Invariant: every outstanding deadline can still be met.
class Deadlines {
 public:
  // `promised` is by class, and adds up to at most `size`.
  Deadlines(std::vector<int> promised, size_t size, size_t grace);

  // Whether the next place may go to this class.
  bool Allows(size_t kind) const { return Deadline(kind, placed_[kind] + 1) <= crunch_; }

  void Place(size_t kind);
  void TakeBack(size_t kind);

 private:
  static constexpr size_t kNever = std::numeric_limits<size_t>::max();

  size_t Deadline(size_t kind, int nth) const;  // Places count from 1.
  void FindCrunch();

  std::vector<int> promised_;   // By class.
  std::vector<int> placed_;     // By class.
  std::vector<size_t> due_at_;  // By place: how many outstanding elements are due then.
  size_t grace_;
  size_t filled_ = 0;
  size_t crunch_ = 0;  // The first place up to which all open places are needed for what is due.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_DEADLINES_H_
