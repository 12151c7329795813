#include "client/cli/input/array_reader.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick::cli {
namespace {

constexpr absl::string_view kNpyMagic = "\x93NUMPY";
constexpr size_t kFrameBytes = 4;
constexpr size_t kMaxHeaderBytes = 1 << 20;
constexpr size_t kArrayBlockBytes = 16 << 20;
constexpr int64_t kMaxRows = int64_t{1} << 40;

// What follows a key of the header, which is a Python dictionary.
absl::string_view After(absl::string_view header, absl::string_view key) {
  const size_t at = header.find(absl::StrCat("'", key, "':"));
  if (at == header.npos) return "";
  return absl::StripLeadingAsciiWhitespace(header.substr(at + key.size() + 3));
}

absl::string_view Between(absl::string_view text, char open, char close) {
  if (text.empty() || text[0] != open) return "?";
  return text.substr(1, text.find(close, 1) - 1);
}

double FromHalf(uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 0x1F);
  const auto fraction = static_cast<double>(bits & 0x3FF);
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 0x1F)
    size = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
  return (bits & 0x8000) != 0 ? -size : size;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ArrayReader>> ArrayReader::Open(InputFile& file) {
  std::unique_ptr<ArrayReader> reader(new ArrayReader(file));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view first, file.Peek(1));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view start,
                            file.Peek(first == kNpyMagic.substr(0, 1) ? kNpyMagic.size() : 1));
  if (start != kNpyMagic) {
    FAIRPICK_ASSIGN_OR_RETURN(reader->framed_, reader->FindFrames());
    return reader->framed_ ? std::move(reader) : nullptr;
  }
  if (const absl::Status status = reader->ReadHeader(); !status.ok()) {
    return absl::StartsWith(status.message(), file.name()) ? status : Prefixed(file.name(), status);
  }
  FAIRPICK_RETURN_IF_ERROR(reader->by_column_ ? file.AllowRandomAccess()
                                              : file.Read(reader->header_bytes_).status());
  return reader;
}

// Text never begins with a small integer that comes again one row later.
absl::StatusOr<bool> ArrayReader::FindFrames() {
  FAIRPICK_ASSIGN_OR_RETURN(absl::string_view start, file_.PeekSome(1, kFrameBytes));
  int32_t length = 0;
  if (start.size() == kFrameBytes) std::memcpy(&length, start.data(), kFrameBytes);
  if (length < 1 || length > limits::kDimension || start == absl::string_view("\xFF\xFE\0\0", 4))
    return false;
  dimension_ = length;
  // The bytes do not tell the type of the values.
  kind_ = absl::StrContains(file_.name(), ".bvecs")   ? 'u'
          : absl::StrContains(file_.name(), ".ivecs") ? 'i'
                                                      : 'f';
  item_bytes_ = kind_ == 'u' ? 1 : 4;
  const size_t row_bytes = kFrameBytes + dimension_ * item_bytes_;
  FAIRPICK_ASSIGN_OR_RETURN(start, file_.Peek(row_bytes + kFrameBytes));
  return start.size() == row_bytes ||
         (start.size() > row_bytes && start.substr(row_bytes) == start.substr(0, kFrameBytes));
}

absl::Status ArrayReader::ReadHeader() {
  FAIRPICK_ASSIGN_OR_RETURN(absl::string_view header, file_.Peek(12));
  if (header.size() < 12) return Invalid("the .npy header is cut short");
  const int version = static_cast<uint8_t>(header[6]);
  if (version < 1 || version > 3) return Invalid(".npy version ", version, " is not known");
  const size_t length_bytes = version == 1 ? 2 : 4;
  std::memcpy(&header_bytes_, &header[8], length_bytes);
  header_bytes_ += 8 + length_bytes;
  FAIRPICK_ASSIGN_OR_RETURN(header, file_.Peek(std::min(header_bytes_, kMaxHeaderBytes)));
  if (header.size() < header_bytes_) return Invalid("the .npy header is cut short");
  by_column_ = absl::StartsWith(After(header, "fortran_order"), "True");
  FAIRPICK_RETURN_IF_ERROR(ParseType(Between(After(header, "descr"), '\'', '\'')));
  return ParseShape(Between(After(header, "shape"), '(', ')'));
}

absl::Status ArrayReader::ParseType(absl::string_view type) {
  for (const char* known :
       {"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}) {
    if (type.size() != 3 || type.substr(1) != known) continue;
    big_endian_ = type[0] == '>';
    kind_ = type[1];
    item_bytes_ = type[2] - '0';
    return absl::OkStatus();
  }
  return Invalid("the array does not hold plain numbers; save array.astype('float32')");
}

absl::Status ArrayReader::ParseShape(absl::string_view shape) {
  int axes = 0;
  for (absl::string_view part : absl::StrSplit(shape, ',', absl::SkipWhitespace())) {
    int64_t length = 0;
    if (!absl::SimpleAtoi(absl::StripSuffix(part, "L"), &length) || length < 0 ||
        length > kMaxRows) {
      return Invalid("the array's shape ", Quote(shape), " cannot be read");
    }
    if (axes++ == 0) {
      rows_ = length;
    } else {
      dimension_ *= length;
      FAIRPICK_RETURN_IF_ERROR(CheckRange("the length of a row", static_cast<int64_t>(dimension_),
                                          1, limits::kDimension));
    }
  }
  if (axes == 0) return Invalid("the array is a single number, not rows");
  if (axes > 2 && by_column_)
    return Invalid("the array is in Fortran order; reshape it to two axes");
  return absl::OkStatus();
}

double ArrayReader::Decode(const char* item) const {
  uint64_t bits = 0;
  std::memcpy(&bits, item, item_bytes_);
  const size_t unused_bits = 64 - 8 * item_bytes_;
  if (big_endian_) bits = __builtin_bswap64(bits) >> unused_bits;
  if (kind_ == 'i')
    return static_cast<double>(static_cast<int64_t>(bits << unused_bits) >> unused_bits);
  if (kind_ != 'f') return static_cast<double>(bits);
  if (item_bytes_ == 2) return FromHalf(bits);
  if (item_bytes_ == 4) return std::bit_cast<float>(static_cast<uint32_t>(bits));
  return std::bit_cast<double>(bits);
}

absl::Status ArrayReader::ReadColumnBlock() {
  block_begin_ = next_row_;
  block_rows_ = std::min<int64_t>(rows_ - next_row_, kArrayBlockBytes / (dimension_ * item_bytes_));
  const size_t run_bytes = block_rows_ * item_bytes_;
  block_.resize(run_bytes * dimension_);
  for (size_t column = 0; column < dimension_; ++column) {
    FAIRPICK_RETURN_IF_ERROR(
        file_.ReadAt(header_bytes_ + (column * rows_ + next_row_) * item_bytes_,
                     {&block_[column * run_bytes], run_bytes}));
  }
  return absl::OkStatus();
}

bool ArrayReader::HasSecondArray() {
  std::string next(kNpyMagic.size(), 0);
  if (!by_column_) return file_.Peek(next.size()).value_or("") == kNpyMagic;
  return file_.ReadAt(header_bytes_ + rows_ * dimension_ * item_bytes_, absl::MakeSpan(next))
             .ok() &&
         next == kNpyMagic;
}

absl::StatusOr<bool> ArrayReader::Next(std::vector<double>& values) {
  if (!framed_ && next_row_ == rows_)
    return HasSecondArray()
               ? absl::StatusOr<bool>(Invalid(file_.name(), " has a second array after row ", rows_,
                                              "; save one, with np.concatenate"))
               : false;
  const char* first = nullptr;
  size_t step = item_bytes_;
  if (by_column_) {
    if (next_row_ == block_begin_ + block_rows_) FAIRPICK_RETURN_IF_ERROR(ReadColumnBlock());
    first = &block_[(next_row_ - block_begin_) * item_bytes_];
    step *= block_rows_;
  } else {
    const size_t frame = framed_ ? kFrameBytes : 0;
    FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view bytes,
                              file_.Read(frame + dimension_ * item_bytes_));
    if (framed_ && bytes.empty()) return false;
    if (bytes.size() < frame + dimension_ * item_bytes_) {
      return Invalid(file_.name(), " is cut short in row ", next_row_ + 1,
                     framed_ ? "" : absl::StrCat(" of ", rows_));
    }
    if (std::memcmp(bytes.data(), &dimension_, frame) != 0)
      return Invalid(file_.name(), ": row ", next_row_ + 1, " does not have the first row's ",
                     dimension_, " values");
    first = bytes.data() + frame;
  }
  values.resize(dimension_);
  for (size_t i = 0; i < dimension_; ++i) values[i] = Decode(first + i * step);
  ++next_row_;
  // The bits of small integers are floats that nobody stores.
  const auto is_odd = [](double value) {
    return value != 0 && !std::isnormal(static_cast<float>(value));
  };
  if (framed_ && kind_ == 'f' && !absl::StrContains(file_.name(), ".fvecs") &&
      std::ranges::any_of(values, is_odd) &&
      std::ranges::all_of(values, [&](double value) { return value == 0 || is_odd(value); }))
    return Invalid(file_.name(), ": row ", next_row_,
                   " seems to hold integers; pass a file whose name ends in .ivecs");
  return true;
}

}  // namespace fairpick::cli
