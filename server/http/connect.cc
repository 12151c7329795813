#include "server/http/connect.h"

#include <brotli/decode.h>

#include <charconv>
#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/rpc/inflate.h"

namespace fairpick {
namespace {

std::string PercentDecoded(absl::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    uint8_t byte = 0;
    const bool is_escape =
        text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(&text[i + 1], &text[i] + 3, byte, 16).ptr == &text[i] + 3;
    if (is_escape) {
      decoded += static_cast<char>(byte);
      i += 2;
    } else {
      decoded += text[i] == '+' ? ' ' : text[i];
    }
  }
  return decoded;
}

absl::Status ReadQuery(absl::string_view query, ConnectRequest& read, std::string& version) {
  std::map<std::string, std::string> values;
  for (const absl::string_view pair : absl::StrSplit(query, '&')) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(pair, absl::MaxSplits('=', 1));
    values[PercentDecoded(parts.first)] = PercentDecoded(parts.second);
  }
  read.content_type = "application/" + values["encoding"];
  read.compression = values["compression"];
  read.message = values["message"];
  if (values.contains("connect")) version = std::string(absl::StripPrefix(values["connect"], "v"));
  if (values["base64"] == "1" && !absl::WebSafeBase64Unescape(values["message"], &*read.message))
    return Invalid("message is not URL-safe base64, though base64 is 1");
  return absl::OkStatus();
}

absl::StatusOr<std::string> DecompressBrotli(absl::string_view message, size_t most_bytes) {
  const std::unique_ptr<BrotliDecoderState, void (*)(BrotliDecoderState*)> decoder(
      BrotliDecoderCreateInstance(nullptr, nullptr, nullptr), BrotliDecoderDestroyInstance);
  const auto* input = reinterpret_cast<const uint8_t*>(message.data());
  size_t input_left = message.size();
  std::string content;
  for (auto outcome = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
       outcome != BROTLI_DECODER_RESULT_SUCCESS;) {
    if (outcome != BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT) return NotValidlyCompressed();
    uint8_t block[16 << 10];
    uint8_t* output = block;
    size_t room = sizeof block;
    outcome =
        BrotliDecoderDecompressStream(decoder.get(), &input_left, &input, &room, &output, nullptr);
    content.append(block, output);
    if (content.size() > most_bytes) return InflatesBeyond(most_bytes);
  }
  return content;
}

}  // namespace

absl::StatusOr<ConnectRequest> ReadConnectRequest(const HttpRequest& request) {
  ConnectRequest read;
  std::string version(request.Header("connect-protocol-version"));
  if (request.method == "GET") {
    FAIRPICK_RETURN_IF_ERROR(ReadQuery(request.query, read, version));
  } else {
    const absl::string_view type = request.Header("content-type");
    read.content_type =
        absl::AsciiStrToLower(absl::StripAsciiWhitespace(type.substr(0, type.find(';'))));
    read.compression = absl::AsciiStrToLower(request.Header("content-encoding"));
  }
  if (!version.empty() && version != "1")
    return Invalid("the Connect protocol's version is ", Quote(version), ", must be 1");

  if (read.compression == "identity") read.compression.clear();
  if (const std::string& name = read.compression;
      !name.empty() && name != "gzip" && name != "deflate" && name != "br") {
    return absl::UnimplementedError(absl::StrCat("the compression ", Quote(name),
                                                 " is not one of identity, gzip, deflate and br"));
  }

  if (const absl::string_view asked = request.Header("connect-timeout-ms"); !asked.empty()) {
    int64_t milliseconds = 0;
    if (asked.size() > 10 || !absl::SimpleAtoi(asked, &milliseconds) || milliseconds <= 0)
      return Invalid("Connect-Timeout-Ms is ", Quote(asked),
                     ", must be a positive number of up to ten digits");
    read.timeout = absl::Milliseconds(milliseconds);
  }
  return read;
}

absl::StatusOr<std::string> Decompress(const std::string& compression, std::string message,
                                       size_t most_bytes) {
  if (compression.empty() || message.empty()) return message;
  if (compression == "br") return DecompressBrotli(message, most_bytes);
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<grpc::Slice> slices,
                            Inflate({grpc::Slice(message)}, most_bytes));
  message.clear();
  for (const grpc::Slice& slice : slices) message.append(slice.begin(), slice.end());
  return message;
}

}  // namespace fairpick
