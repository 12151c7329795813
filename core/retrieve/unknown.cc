#include "core/retrieve/unknown.h"

#include <algorithm>
#include <limits>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "core/hold/filter.h"

namespace fairpick {
namespace {

// What is named of one attribute and has not been met yet.
class Unmet {
 public:
  explicit Unmet(absl::string_view attribute)
      : attribute_(attribute), itself_(!attribute.empty()) {}

  void AskForNumber() { number_ = true; }
  void AskFor(const std::string& value) { values_.try_emplace(KeyIn(attribute_, value), value); }

  // Stops as soon as all is met, which is mostly within the first block.
  void LookIn(const ElementList& list) {
    for (const Block& block : list.blocks()) {
      if (none()) return;
      if (attribute_.empty()) {
        block.ForEachLive([&](size_t row, Index /*index*/) { values_.erase(block.groups[row]); });
      } else if (block.attributes != nullptr) {
        LookInIndex(block);
      } else {
        block.ForEachLive([&](size_t row, Index index) {
          if (!none()) LookAt(list.TagsAt({&block, row}, index));
        });
      }
    }
  }

  void AppendTo(const ElementList& list, std::vector<Unknown>& unknown) const {
    if (itself_ || number_)
      unknown.push_back(
          {std::string(attribute_), std::nullopt, itself_ ? OtherSpelling(list) : std::nullopt});
    if (itself_) return;
    const size_t begin = unknown.size();
    for (const auto& [key, value] : values_)
      unknown.push_back({std::string(attribute_), std::string(value)});
    std::ranges::sort(unknown.begin() + begin, unknown.end(), {}, &Unknown::value);
  }

 private:
  bool none() const { return !itself_ && !number_ && values_.empty(); }

  // Among a sample of the elements.
  std::optional<std::string> OtherSpelling(const ElementList& list) const {
    constexpr size_t kSampled = 200;
    for (size_t index = 0; index < list.size(); index += 1 + list.size() / kSampled) {
      for (absl::string_view packed = list[index].attributes; !packed.empty();) {
        const absl::string_view name = Attribute::Take(packed).name;
        if (absl::EqualsIgnoreCase(name, attribute_)) return std::string(name);
      }
    }
    return std::nullopt;
  }

  void LookAt(const Tags& element) {
    const std::optional<Attribute> found = Attribute::Find(element.attributes, attribute_);
    if (!found) return;
    itself_ = false;
    ForEachKeyedValue(*found, [&](KeyedValue value) {
      number_ = number_ && !value.is_number;
      values_.erase(value.key);
    });
  }

  void LookInIndex(const Block& block) {
    const auto any_live = [&](AttributeIndex::Rows rows) {
      return std::ranges::any_of(rows, [&](size_t row) { return block.IsLive(row); });
    };
    const AttributeIndex& index = *block.attributes;
    if (any_live(index.Between(attribute_, 0, std::numeric_limits<ValueKey>::max())))
      itself_ = number_ = false;
    if (any_live(index.WithText(attribute_))) itself_ = false;
    if (keys_.empty() || keys_.size() > 2 * values_.size()) {
      keys_.clear();
      for (const auto& [key, value] : values_) keys_.push_back(key);
      std::ranges::sort(keys_);
    }
    index.ForEachOf(attribute_, keys_, [&](ValueKey key, AttributeIndex::Rows rows) {
      if (any_live(rows)) values_.erase(key);
    });
  }

  absl::string_view attribute_;
  bool itself_;
  bool number_ = false;
  absl::flat_hash_map<ValueKey, absl::string_view> values_;
  std::vector<ValueKey> keys_;  // Those of values_ in rising order, and some that have been met.
};

}  // namespace

std::vector<Unknown> FindUnknown(const ElementList& list, const Request& resolved) {
  std::map<absl::string_view, Unmet> by_attribute;
  const auto unmet_of = [&](const std::string& attribute) -> Unmet& {
    return by_attribute.try_emplace(attribute, attribute).first->second;
  };
  const auto ask_for = [&](const Condition& condition) {
    Unmet& unmet = unmet_of(condition.attribute);
    if (condition.has_range()) unmet.AskForNumber();
    for (const auto* values : {&condition.any_of, &condition.none_of}) {
      for (const std::string& value : *values) {
        if (!PaddedNumberIn(value)) unmet.AskFor(value);  // Either of its meanings may be met.
      }
    }
  };
  ForEachCondition(resolved.where, ask_for);
  for (const Boost& boost : resolved.boosts) ForEachCondition(boost.where, ask_for);
  for (const Rule& rule : resolved.rules) {
    Unmet& unmet = unmet_of(rule.attribute);
    for (const auto* counts : {&rule.min_counts, &rule.max_counts}) {
      for (const auto& [value, count] : *counts) unmet.AskFor(value);
    }
  }
  std::vector<Unknown> unknown;
  for (auto& [attribute, unmet] : by_attribute) {
    unmet.LookIn(list);
    unmet.AppendTo(list, unknown);
  }
  return unknown;
}

}  // namespace fairpick
