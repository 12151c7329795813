#include "server/rpc/field_limit.h"

#include "google/protobuf/io/coded_stream.h"
#include "grpcpp/support/proto_buffer_reader.h"
#include "proto/library_internals.h"
#include "server/rpc/short_values.h"

namespace fairpick {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using library_internals::WireFormat;

constexpr size_t kHarmlessBytes = 256 << 10;

// Takes a message's fields from `allowance`, and stops once that is used up or the message turns
// out malformed.
bool CountFields(google::protobuf::io::CodedInputStream& input, const Descriptor& type,
                 int64_t& allowance) {
  while (input.BytesUntilLimit() > 0 && --allowance >= 0) {
    const uint32_t tag = input.ReadTag();
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormat::GetTagFieldNumber(tag));
    const int start = input.CurrentPosition();
    const bool nested = field != nullptr && field->message_type() != nullptr &&
                        WireFormat::GetTagWireType(tag) == WireFormat::WIRETYPE_LENGTH_DELIMITED;
    if (nested) {
      const auto outer = input.ReadLengthAndPushLimit();
      if (!input.IncrementRecursionDepth() ||
          !CountFields(input, *field->message_type(), allowance))
        return false;
      input.DecrementRecursionDepth();
      input.PopLimit(outer);
    } else if (!WireFormat::SkipField(&input, tag)) {
      return false;
    } else if (WireFormat::GetTagWireType(tag) == WireFormat::WIRETYPE_START_GROUP ||
               (field != nullptr && field->is_packed() &&
                (field->type() == FieldDescriptor::TYPE_INT64 ||
                 field->type() == FieldDescriptor::TYPE_INT32))) {
      allowance -= (input.CurrentPosition() - start) / 8;  // These hold many values behind one tag.
    } else if (field != nullptr && field->is_packed() &&
               (field->type() == FieldDescriptor::TYPE_FLOAT ||
                field->type() == FieldDescriptor::TYPE_DOUBLE) &&
               WireFormat::GetTagWireType(tag) ==
                   WireFormat::WireTypeForFieldType(
                       static_cast<WireFormat::FieldType>(field->type()))) {
      ++allowance;  // One number that is not packed takes less memory than wire.
    } else if (field != nullptr && field->cpp_type() == FieldDescriptor::CPPTYPE_STRING &&
               WireFormat::GetTagWireType(tag) == WireFormat::WIRETYPE_LENGTH_DELIMITED) {
      ReadShortValues(input, tag, [&](int /*offset*/, int /*size*/) { --allowance; });
    }
  }
  return true;
}

}  // namespace

absl::Status CheckFieldLimit(grpc::ByteBuffer& bytes, const Descriptor& type,
                             const Limits& limits) {
  if (bytes.Length() <= kHarmlessBytes) return absl::OkStatus();
  grpc::ProtoBufferReader reader(&bytes);
  google::protobuf::io::CodedInputStream input(&reader);
  input.PushLimit(static_cast<int>(bytes.Length()));
  int64_t allowance = limits.fields();
  CountFields(input, type, allowance);  // Parsing reports what is malformed.
  return allowance >= 0 ? absl::OkStatus() : limits.TooManyFields();
}

}  // namespace fairpick
