#include "core/hold/filter.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace fairpick {
namespace {

// Of 64 bytes that are each 0 or 1.
uint64_t AsBits(const uint8_t* bytes) {
  uint64_t eights[8];
  std::memcpy(eights, bytes, sizeof eights);
  uint64_t bits = 0;
  for (int i = 0; i < 8; ++i) bits |= eights[i] * 0x0102040810204080 >> 56 << 8 * i;
  return bits;
}

size_t Bucket(ValueKey key) { return key * 0x9E3779B97F4A7C15 >> 53; }

}  // namespace

Filter::Filter(const std::vector<Condition>& where) {
  for (const Condition& condition : where) Require(condition);
}

void Filter::Add(Test test) {
  std::ranges::sort(test.keys);
  for (const ValueKey key : test.keys) test.maybe[Bucket(key)] = true;
  tests_.push_back(std::move(test));
}

void Filter::RequireAnyOf(absl::string_view attribute, std::vector<ValueKey> keys) {
  Add({attribute, Test::Kind::kAnyOf, std::move(keys)});
}

void Filter::RequireNoneOf(absl::string_view attribute, std::vector<ValueKey> keys) {
  if (!keys.empty()) Add({attribute, Test::Kind::kNoneOf, std::move(keys)});
}

void Filter::Require(const Condition& condition) {
  const auto add_list = [&](Test::Kind kind, const std::vector<std::string>& values) {
    Test test{condition.attribute, kind};
    for (const std::string& value : values) {
      test.keys.push_back(KeyIn(condition.attribute, value));
      if (const std::optional<double> number = PaddedNumberIn(value);
          number && !condition.attribute.empty())
        test.numbers.push_back(KeyOfNumber(*number));
    }
    std::ranges::sort(test.numbers);
    Add(std::move(test));
  };
  if (!condition.any_of.empty() || condition.any_of_given)
    add_list(Test::Kind::kAnyOf, condition.any_of);
  if (!condition.none_of.empty()) add_list(Test::Kind::kNoneOf, condition.none_of);
  if (condition.exists)
    Add({condition.attribute, *condition.exists ? Test::Kind::kPresent : Test::Kind::kAbsent});
  if (!condition.either.empty()) {
    Test either{.kind = Test::Kind::kEither};
    for (const Condition& alternative : condition.either)
      either.alternatives.emplace_back().Require(alternative);
    Add(std::move(either));
  }
  if (!condition.has_range()) return;
  constexpr double kNoBound = std::numeric_limits<double>::infinity();
  Add({condition.attribute,
       Test::Kind::kBetween,
       {KeyOfNumber(condition.at_least.value_or(-kNoBound)),
        KeyOfNumber(condition.at_most.value_or(kNoBound))}});
}

inline bool Filter::Test::Lists(ValueKey key) const {
  return maybe[Bucket(key)] && std::ranges::binary_search(keys, key);
}

bool Filter::Test::Allows(const Tags& element) const {
  if (kind == Kind::kEither)
    return std::ranges::any_of(alternatives,
                               [&](const Filter& one) { return one.Allows(element); });
  if (attribute.empty()) return Lists(element.group) == (kind == Kind::kAnyOf);
  const std::optional<Attribute> found = Attribute::Find(element.attributes, attribute);
  if (kind == Kind::kPresent || kind == Kind::kAbsent || !found)
    return found ? kind == Kind::kPresent : kind == Kind::kAbsent || kind == Kind::kNoneOf;
  bool matches = false;
  ForEachKeyedValue(*found, [&](KeyedValue value) {
    matches = matches || (kind == Kind::kBetween
                              ? value.is_number && value.key >= keys[0] && value.key <= keys[1]
                              : Lists(value.key) || (value.is_number && std::ranges::binary_search(
                                                                            numbers, value.key)));
  });
  return matches != (kind == Kind::kNoneOf);
}

bool Filter::Allows(const Tags& element) const {
  return std::ranges::all_of(tests_, [&](const Test& test) { return test.Allows(element); });
}

void Filter::Test::Mark(const Block& block, uint8_t* marks) const {
  const auto mark = [marks](AttributeIndex::Rows rows) {
#pragma GCC unroll 8
    for (const size_t row : rows) marks[row] = 1;
  };
  if (attribute.empty()) {
    std::transform(block.groups, block.groups + block.rows, marks,
                   [this](GroupKey group) { return Lists(group); });
  } else if (kind == Kind::kBetween) {
    mark(block.attributes->Between(attribute, keys[0], keys[1]));
  } else if (kind == Kind::kPresent || kind == Kind::kAbsent) {
    mark(block.attributes->Between(attribute, 0, std::numeric_limits<ValueKey>::max()));
    mark(block.attributes->WithText(attribute));
  } else {
    block.attributes->ForEachOf(attribute, keys,
                                [&](ValueKey /*key*/, AttributeIndex::Rows rows) { mark(rows); });
    for (const ValueKey number : numbers)
      mark(block.attributes->Between(attribute, number, number));
  }
}

void Filter::Narrow(const ElementList& list, const Block& block, uint64_t* mask) const {
  constexpr size_t kRowsPerLookUp =
      200;  // An index answers for so many in the time that one row takes to read.
  if (empty()) return;
  const size_t words = MaskWords(block.rows);
  if (block.attributes == nullptr || CountBits({mask, words}) * kRowsPerLookUp < block.rows) {
    return block.ForEachOf(mask, [&](size_t row, Index index) {
      if (!Allows(list.TagsAt({&block, row}, index))) mask[row / kMaskBits] &= ~MaskBit(row);
    });
  }
  for (const Test& test : tests_) {
    if (test.kind == Test::Kind::kEither) {
      std::vector<uint64_t> failing(mask, mask + words);
      for (const Filter& alternative : test.alternatives) {
        std::vector<uint64_t> passing = failing;
        alternative.Narrow(list, block, passing.data());
        for (size_t word = 0; word < words; ++word) failing[word] &= ~passing[word];
      }
      for (size_t word = 0; word < words; ++word) mask[word] &= ~failing[word];
      continue;
    }
    absl::InlinedVector<uint8_t, 4'096> marks(words * kMaskBits);
    test.Mark(block, marks.data());
    const uint64_t flip =
        test.kind == Test::Kind::kNoneOf || test.kind == Test::Kind::kAbsent ? ~uint64_t{0} : 0;
    for (size_t word = 0; word < words; ++word)
      mask[word] &= AsBits(&marks[word * kMaskBits]) ^ flip;
  }
}

RowSet Filter::RowsOf(const ElementList& list) const {
  if (empty()) return RowSet(list);
  return {list, [&](const Block& block, uint64_t* mask) { Narrow(list, block, mask); }};
}

}  // namespace fairpick
