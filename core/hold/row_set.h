#ifndef FAIRPICK_CORE_HOLD_ROW_SET_H_
#define FAIRPICK_CORE_HOLD_ROW_SET_H_

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/hold/element_list.h"

namespace fairpick {

// Some of a list's elements, as a mask for each block. It refers to the list.
class RowSet {
 public:
  // All of them, at no cost.
  explicit RowSet(const ElementList& list) : list_(list), size_(list.size()) {}
  // Those that remain once `narrow` has cleared bits in a copy of each block's live mask.
  RowSet(const ElementList& list, absl::FunctionRef<void(const Block&, uint64_t* mask)> narrow)
      : list_(list) {
    for (const Block& block : list.blocks()) {
      starts_.push_back(words_.size());
      words_.insert(words_.end(), block.live, block.live + MaskWords(block.rows));
      narrow(block, words_.data() + starts_.back());
    }
    size_ = CountBits(words_);
  }

  const ElementList& list() const { return list_; }
  size_t size() const { return size_; }
  bool is_whole() const { return size_ == list_.size(); }

  const uint64_t* mask(const Block& block) const {
    return is_whole() ? block.live : words_.data() + starts_[&block - list_.blocks().data()];
  }

  // As Block::ForEachLive().
  template <class Visit>
  void ForEachIn(const Block& block, Visit visit) const {
    is_whole() ? block.ForEachLive(visit) : block.ForEachOf(mask(block), visit);
  }

 private:
  const ElementList& list_;
  std::vector<uint64_t> words_;
  std::vector<size_t> starts_;  // In words_, by block.
  size_t size_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_ROW_SET_H_
