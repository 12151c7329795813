#ifndef FAIRPICK_CORE_SKETCH_LABEL_CACHE_H_
#define FAIRPICK_CORE_SKETCH_LABEL_CACHE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "absl/strings/string_view.h"

namespace fairpick {

// What short labels were last found to stand for. A batch repeats a few labels, and this finds one
// without the calls that a hash map makes to hash and compare it.
template <class Value>
class LabelCache {
 public:
  // The label's place, for the caller to fill if it is null. It is valid until the next call.
  Value*& operator[](absl::string_view label) {
    if (label.size() > kMostBytes) return uncached_ = nullptr;
    const Key key = KeyOf(label);
    Entry& entry = entries_[(key.head + 3 * key.tail) * kMixer >> (64 - kPlaceBits)];
    if (entry.key != key) entry = {key};
    return entry.value;
  }

  void Clear() { entries_ = {}; }

 private:
  static constexpr size_t kMostBytes = 16;
  static constexpr int kPlaceBits = 6;
  static constexpr uint64_t kMixer = 0x9E3779B97F4A7C15;  // 2^64 over the golden ratio.

  // A label's first and last bytes, which between them are all of it.
  struct Key {
    uint64_t head = 0;
    uint64_t tail = 0;
    size_t size = 0;

    bool operator==(const Key&) const = default;
  };
  struct Entry {
    Key key;
    Value* value = nullptr;
  };

  static Key KeyOf(absl::string_view label) {
    const size_t size = label.size();
    const auto load = [&]<class Word>(Word word, size_t at) -> uint64_t {
      std::memcpy(&word, label.data() + at, sizeof word);
      return word;
    };
    const auto ends = [&](auto word) -> Key {
      return {load(word, 0), load(word, size - sizeof word), size};
    };
    if (size >= 8) return ends(uint64_t{});
    if (size >= 4) return ends(uint32_t{});
    if (size >= 2) return ends(uint16_t{});
    return size == 1 ? ends(uint8_t{}) : Key();
  }

  std::array<Entry, 1 << kPlaceBits> entries_;
  Value* uncached_ = nullptr;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_LABEL_CACHE_H_
