#include "server/rpc/flat_columns.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "core/base/text.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "grpcpp/support/proto_buffer_reader.h"
#include "proto/library_internals.h"
#include "server/rpc/short_values.h"

namespace fairpick {
namespace {

using google::protobuf::io::CodedInputStream;
using library_internals::WireFormat;

static_assert(std::endian::native == std::endian::little, "numbers are copied off the wire");

constexpr uint32_t Delimited(int field) {
  return WireFormat::MakeTag(field, WireFormat::WIRETYPE_LENGTH_DELIMITED);
}

// Reads a length that the rest of the enclosing message has room for.
bool ReadLength(CodedInputStream& input, int& length) {
  return input.ReadVarintSizeAsInt(&length) && length <= input.BytesUntilLimit();
}

bool ReadTimes(CodedInputStream& input, int length, std::vector<int64_t>& times) {
  const CodedInputStream::Limit outer = input.PushLimit(length);
  for (uint64_t time = 0; input.BytesUntilLimit() > 0;
       times.push_back(static_cast<int64_t>(time))) {
    if (!input.ReadVarint64(&time)) return false;
  }
  input.PopLimit(outer);
  return true;
}

bool CopyField(CodedInputStream& input, uint32_t tag, std::string& fields) {
  google::protobuf::io::StringOutputStream sink(&fields);
  google::protobuf::io::CodedOutputStream output(&sink);
  return WireFormat::SkipField(&input, tag, &output);
}

// Copies a run of short texts to `text` in one piece. Their tags and lengths come along, and are
// ASCII.
void ReadShortTexts(CodedInputStream& input, uint32_t tag, std::vector<absl::string_view>& column,
                    char*& text) {
  const absl::string_view run = ReadShortValues(
      input, tag, [&](int offset, int size) { column.emplace_back(text + offset, size); });
  text = std::copy(run.begin(), run.end(), text);
}

bool IsAscii(const char* begin, const char* end) {
  uint64_t bits = 0;
  for (uint64_t word = 0; end - begin >= 8; begin += 8, bits |= word) std::memcpy(&word, begin, 8);
  for (; begin != end; ++begin) bits |= static_cast<uint8_t>(*begin);
  return (bits & 0x8080808080808080) == 0;
}

}  // namespace

bool FlatColumns::Read(grpc::ByteBuffer& bytes, int elements_field, int columns_field,
                       google::protobuf::Message& rest) {
  grpc::ProtoBufferReader reader(&bytes);
  CodedInputStream input(&reader);
  input.PushLimit(static_cast<int>(bytes.Length()));
  std::string other_fields;
  while (input.BytesUntilLimit() > 0) {
    const uint32_t tag = input.ReadTag();
    if (tag == Delimited(elements_field)) return false;
    const bool read = tag == Delimited(columns_field)
                          ? text_ == nullptr && ReadColumns(input)
                          : tag >> 3 != 0 && CopyField(input, tag, other_fields);
    if (!read) return false;
  }
  return rest.ParseFromString(other_fields);
}

bool FlatColumns::ReadColumns(CodedInputStream& input) {
  int length = 0;
  if (!ReadLength(input, length)) return false;
  const CodedInputStream::Limit outer = input.PushLimit(length);
  text_ = std::make_unique_for_overwrite<char[]>(length);  // Pages it leaves alone cost nothing.
  char* text_end = text_.get();
  const auto read_text = [&](uint32_t tag, std::vector<absl::string_view>& column) {
    if (column.empty()) column.reserve(ids_.size());
    column.emplace_back(text_end, length);
    if (!input.ReadRaw(std::exchange(text_end, text_end + length), length)) return false;
    ReadShortTexts(input, tag, column, text_end);
    return true;
  };
  const auto read_field = [&](uint32_t tag) {
    switch (tag) {
      case Delimited(v1::Columns::kIdsFieldNumber):
        return read_text(tag, ids_);
      case Delimited(v1::Columns::kGroupsFieldNumber):
        return read_text(tag, groups_);
      case Delimited(v1::Columns::kPayloadsFieldNumber):
        return read_text(tag, payloads_);
      case Delimited(v1::Columns::kVectorsFieldNumber):
        if (!vectors_.empty() || length == 0 || length % sizeof(float) != 0) return false;
        floats_ = PointBuffer(length / sizeof(float));
        vectors_ = {floats_.data(), length / sizeof(float)};
        return input.ReadRaw(floats_.data(), length);
      case Delimited(v1::Columns::kScoresFieldNumber):
        if (!scores_.empty() || length == 0 || length % sizeof(double) != 0) return false;
        scores_.resize(length / sizeof(double));
        return input.ReadRaw(scores_.data(), length);
      case Delimited(v1::Columns::kTimeMicrosFieldNumber):
        return ReadTimes(input, length, times_);
      default:
        return false;
    }
  };
  std::string attributes;
  while (input.BytesUntilLimit() > 0) {
    const uint32_t tag = input.ReadTag();
    if (tag == Delimited(v1::Columns::kAttributesFieldNumber)
            ? !CopyField(input, tag, attributes)
            : !ReadLength(input, length) || !read_field(tag))
      return false;
  }
  input.PopLimit(outer);
  if (!attributes_->ParseFromString(attributes)) return false;
  return IsAscii(text_.get(), text_end) || (std::all_of(ids_.begin(), ids_.end(), IsUtf8) &&
                                            std::all_of(groups_.begin(), groups_.end(), IsUtf8));
}

}  // namespace fairpick
