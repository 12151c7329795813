#ifndef FAIRPICK_SERVER_RPC_SHORT_VALUES_H_
#define FAIRPICK_SERVER_RPC_SHORT_VALUES_H_

#include <cstddef>
#include <cstdint>

#include "absl/strings/string_view.h"
#include "google/protobuf/io/coded_stream.h"

namespace fairpick {

// Reads the values of a length-delimited field that come next in the input's present buffer, for as
// long as tag and length take a byte each. Returns that run of the buffer, after calling
// visit(offset, size) for each value in it. A column of ids is mostly one such run.
template <class Visit>
absl::string_view ReadShortValues(google::protobuf::io::CodedInputStream& input, uint32_t tag,
                                  Visit visit) {
  if (tag >= 0x80) return {};
  const void* buffer = nullptr;
  int size = 0;
  input.GetDirectBufferPointerInline(&buffer, &size);
  const auto* const bytes = static_cast<const uint8_t*>(buffer);
  int end = 0;
  while (size - end >= 2 && bytes[end] == tag && bytes[end + 1] < 0x80 &&
         bytes[end + 1] <= size - end - 2) {
    visit(end + 2, bytes[end + 1]);
    end += 2 + bytes[end + 1];
  }
  input.Skip(end);
  return {static_cast<const char*>(buffer), static_cast<size_t>(end)};
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SHORT_VALUES_H_
