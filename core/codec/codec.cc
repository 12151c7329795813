#include "core/codec/codec.h"

#include <algorithm>

namespace fairpick {

bool Decoder::Require(bool holds, const char* problem) {
  if (!holds && ok()) {
    problem_ = problem;
    rest_ = {};
  }
  return ok();
}

absl::string_view Decoder::Take(size_t size) {
  if (!Require(size <= rest_.size(), "it ends too early")) return {};
  const absl::string_view taken = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return taken;
}

int64_t Decoder::Int(int64_t low, int64_t high) {
  uint64_t zigzag = 0;
  for (int shift = 0; Require(shift < 64, "a number is too long"); shift += 7) {
    const absl::string_view byte = Take(1);
    if (!ok()) break;
    zigzag |= static_cast<uint64_t>(byte[0] & 0x7F) << shift;
    if ((byte[0] & 0x80) == 0) break;
  }
  const auto number = static_cast<int64_t>(zigzag >> 1 ^ (0 - (zigzag & 1)));
  if (Require(number >= low && number <= high, "a number is out of range")) return number;
  return std::max(low, std::min<int64_t>(0, high));
}

void Decoder::Floats(absl::Span<float> values) {
  const absl::string_view bytes = Take(values.size() * sizeof(float));
  if (bytes.empty()) {
    std::fill(values.begin(), values.end(), 0.0F);
  } else {
    std::memcpy(values.data(), bytes.data(), bytes.size());
  }
}

void Decoder::Fields(absl::FunctionRef<bool(int64_t tag, Decoder& value)> read) {
  while (!rest_.empty()) {
    const int64_t tag = Int(1);
    Decoder value(Text());
    if (!ok()) return;
    if (read(tag, value)) {
      FinishValue(value);
    } else {
      Require(MaySkip(tag), kNewerField);
    }
  }
}

void Decoder::FieldIf(int64_t tag, absl::FunctionRef<void(Decoder& value)> read) {
  if (rest_.empty() || Decoder(rest_).Int() != tag) return;
  Int();
  Decoder value(Text());
  read(value);
  FinishValue(value);
}

void Decoder::FinishValue(Decoder& value) {
  value.Require(value.rest_.empty(), "bytes are left over");
  Require(value.ok(), value.problem_);
}

absl::Status Decoder::Finish() {
  if (Require(rest_.empty(), "bytes are left over")) return absl::OkStatus();
  return problem_ == kNewerField ? absl::FailedPreconditionError(problem_)
                                 : absl::DataLossError(problem_);
}

}  // namespace fairpick
