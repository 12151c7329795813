#include "core/solve/shortlist.h"

#include <algorithm>
#include <utility>

namespace fairpick {
namespace {

constexpr auto kMoreRelevant = [](const Eligible& a, const Eligible& b) {
  return a.relevance != b.relevance ? a.relevance > b.relevance : a.origin < b.origin;
};

using Iterator = std::vector<Eligible>::iterator;

// Puts the `count` most relevant of a range first, in order, and returns where they end.
Iterator SortBest(Iterator begin, Iterator end, size_t count) {
  const auto best_end = begin + std::min<ptrdiff_t>(static_cast<ptrdiff_t>(count), end - begin);
  std::nth_element(begin, best_end, end, kMoreRelevant);
  std::sort(begin, best_end, kMoreRelevant);
  return best_end;
}

}  // namespace

std::vector<Eligible> ByRelevance(std::vector<Eligible> eligible) {
  std::ranges::sort(eligible, kMoreRelevant);
  return eligible;
}

std::vector<Eligible> Shortlist(std::vector<Eligible> eligible, const Quotas& quotas, int k) {
  const size_t count = static_cast<size_t>(k) * kShortlistPages;
  auto listed_end = SortBest(eligible.begin(), eligible.end(), count);
  if (listed_end == eligible.end()) return eligible;

  const Quotas room = quotas.Times(kShortlistPages);
  QuotaCounter counter(room);
  std::vector<double> cutoffs(quotas.groups.size(), listed_end[-1].relevance);
  const auto has_room = [&](const Eligible& element) { return counter.CanAdd(element.group); };
  const auto admit = [&](const Eligible& element) {
    if (!has_room(element)) return false;
    counter.Add(element.group);
    cutoffs[element.group] = std::min(cutoffs[element.group], element.relevance);
    return true;
  };
  std::for_each(eligible.begin(), listed_end, admit);
  // The elements of groups that still have room lie between listed_end and open_end.
  for (auto open_end = eligible.end();
       (open_end = std::partition(listed_end, open_end, has_room)) != listed_end;) {
    const auto best_end = SortBest(listed_end, open_end, count);
    for (auto element = listed_end; element != best_end; ++element) {
      if (admit(*element)) std::iter_swap(element, listed_end++);
    }
  }
  listed_end =
      std::partition(listed_end, eligible.end(), [](const Eligible& e) { return e.pinned; });

  // Coarse scores, such as ratings, leave the choice among many to diversity.
  const auto ties_begin = listed_end;
  const auto ties_end = std::partition(ties_begin, eligible.end(), [&](const Eligible& e) {
    return e.relevance == cutoffs[e.group];
  });
  std::sort(ties_begin, ties_end, kMoreRelevant);
  const auto ties = static_cast<size_t>(ties_end - ties_begin);
  for (size_t i = 0, wanted = std::min(ties, kMaxTies); i < wanted; ++i)
    *listed_end++ = ties_begin[i * ties / wanted];

  eligible.erase(listed_end, eligible.end());
  std::sort(eligible.begin() + count, eligible.end(), kMoreRelevant);
  return eligible;
}

}  // namespace fairpick
