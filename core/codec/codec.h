// The building blocks of everything that is stored or exported. docs/storage.md has the layouts.

#ifndef FAIRPICK_CORE_CODEC_CODEC_H_
#define FAIRPICK_CORE_CODEC_CODEC_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"

namespace fairpick {

static_assert(std::endian::native == std::endian::little,
              "floats are stored as they are in memory");

// Appends to a string.
class Encoder {
 public:
  // Takes over what has been encoded so far.
  using Spill = std::function<void(absl::string_view)>;

  explicit Encoder(std::string& out, const Spill* spill = nullptr) : out_(out), spill_(spill) {}

  // Called between the items of a long list, so that with a spill the string stays short.
  void MaySpill() {
    if (spill_ == nullptr || out_.size() < kWorthSpilling) return;
    (*spill_)(out_);
    out_.clear();
  }

  // Integers, enums and bools are zigzag varints.
  template <class Value>
  void Put(const Value& value) {
    if constexpr (std::is_floating_point_v<Value>) {
      out_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (std::is_convertible_v<Value, absl::string_view>) {
      const absl::string_view text = value;
      Put(text.size());
      out_.append(text.data(), text.size());
    } else {
      const auto number = static_cast<int64_t>(value);
      uint64_t rest = static_cast<uint64_t>(number) << 1 ^ static_cast<uint64_t>(number >> 63);
      for (; rest >= 0x80; rest >>= 7) out_.push_back(static_cast<char>(rest | 0x80));
      out_.push_back(static_cast<char>(rest));
    }
  }

  template <class Value>
  void Put(const std::optional<Value>& value) {
    Put(value.has_value());
    if (value) Put(*value);
  }

  // A *field* is a tag and a text. A body ends with any number of them, which is how it grows. A
  // reader that does not know a tag skips the field if the tag is even, and refuses it otherwise.
  void PutField(int tag, absl::string_view value) {
    has_fields_ = true;
    Put(tag);
    Put(value);
  }
  void PutField(int tag, absl::FunctionRef<void(Encoder&)> put_value) {
    std::string value;
    Encoder value_out(value);
    put_value(value_out);
    PutField(tag, value);
  }
  // For any other content that format 1 lacks.
  void CountAsHavingFields() { has_fields_ = true; }
  bool has_fields() const { return has_fields_; }

  // Without a length.
  void PutFloats(absl::Span<const float> values) {
    out_.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float));
  }

 private:
  static constexpr size_t kWorthSpilling = 64 << 10;

  std::string& out_;
  const Spill* spill_;
  bool has_fields_ = false;
};

// Reads what Encoder wrote, from bytes that may be anything. After the first failure every read
// gives a harmless value, so callers check ok() once, before they use what they read.
class Decoder {
 public:
  explicit Decoder(absl::string_view bytes) : rest_(bytes) {}

  int64_t Int(int64_t low = std::numeric_limits<int64_t>::min(),
              int64_t high = std::numeric_limits<int64_t>::max());
  bool Bool() { return Int(0, 1) != 0; }
  template <class Enum>
  Enum Choice(Enum last) {
    return static_cast<Enum>(Int(0, static_cast<int64_t>(last)));
  }
  // How many items follow, each of at least `item_bytes`, so it cannot exceed what the input holds.
  size_t Count(size_t item_bytes = 1) {
    return Int(0, static_cast<int64_t>(rest_.size() / item_bytes));
  }
  absl::string_view Text() { return Take(Count()); }  // Refers to the input.
  absl::string_view TakeRest() { return Take(rest_.size()); }
  void Floats(absl::Span<float> values);

  template <class Float>
  Float Real() {
    Float value = 0;
    const absl::string_view bytes = Take(sizeof value);
    if (ok()) std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }

  template <class Value>
  std::optional<Value> Optional() {
    if (!Bool()) return std::nullopt;
    if constexpr (std::is_floating_point_v<Value>) {
      return Real<Value>();
    } else {
      return Int(std::numeric_limits<Value>::min(), std::numeric_limits<Value>::max());
    }
  }

  static bool MaySkip(int64_t tag) { return tag % 2 == 0; }
  static constexpr char kNewerField[] = "it has a field that only a later release reads";

  // Reads the fields up to the end. `read` returns whether it knows the tag, and must then have
  // read the whole value.
  void Fields(absl::FunctionRef<bool(int64_t tag, Decoder& value)> read);
  // Reads the next field only if it has this tag.
  void FieldIf(int64_t tag, absl::FunctionRef<void(Decoder& value)> read);
  void SkipFields() {
    Fields([](int64_t /*tag*/, Decoder& /*value*/) { return false; });
  }

  // Fails with `problem` unless `holds`. Returns ok().
  bool Require(bool holds, const char* problem);
  absl::string_view rest() const { return rest_; }
  bool ok() const { return problem_ == nullptr; }
  // DATA_LOSS if a read failed or bytes are left over, and FAILED_PRECONDITION for a refused field.
  absl::Status Finish();

 private:
  absl::string_view Take(size_t size);
  void FinishValue(Decoder& value);

  absl::string_view rest_;
  const char* problem_ = nullptr;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_CODEC_CODEC_H_
