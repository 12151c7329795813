#ifndef FAIRPICK_SERVER_STREAMS_FAIR_QUEUE_H_
#define FAIRPICK_SERVER_STREAMS_FAIR_QUEUE_H_

#include <algorithm>
#include <cstdint>
#include <list>
#include <optional>
#include <utility>

#include "absl/container/node_hash_map.h"

namespace fairpick {

// A queue in which owners take turns, and each owner's items keep their order.
template <class Item>
class FairQueue {
 public:
  size_t size() const { return size_; }
  bool Has(uint64_t owner) const { return lines_.contains(owner); }

  void Push(uint64_t owner, Item item) {
    const auto [line, is_new] = lines_.try_emplace(owner);
    if (is_new) turns_.push_back(owner);
    line->second.push_back(std::move(item));
    ++size_;
  }

  // Takes the first item of the first owner for whose item `is_ready` holds.
  template <class Predicate>
  std::optional<Item> Take(Predicate is_ready) {
    const auto turn = std::ranges::find_if(
        turns_, [&](uint64_t owner) { return is_ready(lines_[owner].front()); });
    if (turn == turns_.end()) return std::nullopt;
    std::list<Item>& line = lines_[*turn];
    std::optional<Item> item = std::move(line.front());
    line.pop_front();
    --size_;
    turns_.splice(turns_.end(), turns_, turn);
    if (!line.empty()) return item;
    lines_.erase(turns_.back());
    turns_.pop_back();
    return item;
  }

  // `is_gone` may take the items for which it returns true.
  template <class Predicate>
  void EraseIf(Predicate is_gone) {
    turns_.remove_if([&](uint64_t owner) {
      size_ -= lines_[owner].remove_if(is_gone);
      return lines_[owner].empty() && lines_.erase(owner) > 0;
    });
  }

  // How many items would be taken before a new one of this owner.
  size_t CountAheadOf(uint64_t owner) const {
    const size_t rounds = 1 + (Has(owner) ? lines_.at(owner).size() : 0);
    size_t ahead = 0;
    for (const auto& [other, line] : lines_) ahead += std::min(line.size(), rounds);
    return ahead;
  }

 private:
  absl::node_hash_map<uint64_t, std::list<Item>> lines_;  // None is empty.
  std::list<uint64_t> turns_;                             // Their owners.
  size_t size_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_FAIR_QUEUE_H_
