#include "client/cli/input/text_reader.h"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kTextBlockBytes = 64 << 10;
constexpr int64_t kFirstLines = 250;
constexpr char kUtf8[] = "UTF-8";
constexpr char kLegacy[] = "Windows-1252";

struct Signature {
  absl::string_view bytes;
  const char* meaning;
};

constexpr Signature kByteOrderMarks[] = {{"\xEF\xBB\xBF", kUtf8},
                                         {{"\xFF\xFE\0\0", 4}, "UTF-32LE"},
                                         {{"\0\0\xFE\xFF", 4}, "UTF-32BE"},
                                         {"\xFF\xFE", "UTF-16LE"},
                                         {"\xFE\xFF", "UTF-16BE"}};

constexpr Signature kOtherFormats[] = {{"PK\3\4", "a zip archive, such as .xlsx or .npz"},
                                       {"\xD0\xCF\x11\xE0", "an Excel workbook"},
                                       {"PAR1\x15", "a Parquet file"},
                                       {"\x28\xB5\x2F\xFD", "compressed with zstd"},
                                       {"\3757zXZ", "compressed with xz"},
                                       {"BZh91AY", "compressed with bzip2"}};

// Mostly ASCII text in UTF-16 has a zero in every other byte.
const char* UnmarkedUtf16(absl::string_view head) {
  size_t zeros[2] = {};
  for (size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) <= head.size() / 4) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

// By majority, since a legacy code page almost never spells a valid sequence. Null for ASCII.
const char* Utf8OrLegacy(absl::string_view bytes, size_t deciding) {
  int valid = 0;
  int invalid = 0;
  for (size_t i = 0; i < std::min(deciding, bytes.size()); ++i) {
    const int length = std::countl_one(static_cast<uint8_t>(bytes[i]));
    if (length == 0) continue;
    const bool is_valid = IsUtf8(bytes.substr(i, length));
    ++(is_valid ? valid : invalid);
    if (is_valid) i += length - 1;
  }
  if (valid + invalid == 0) return nullptr;
  return valid >= invalid ? kUtf8 : kLegacy;
}

// Until then a pipe has given at most a title and a header.
bool HasLineWithNumber(absl::string_view text) {
  const size_t end = text.find_last_of("\r\n}");
  for (size_t i = 0; end != text.npos && i < end; ++i) {
    if (absl::ascii_isdigit(text[i]) &&
        (i == 0 || (!absl::ascii_isalnum(text[i - 1]) && text[i - 1] != '_')))
      return true;
  }
  return false;
}

}  // namespace

int64_t CountLineEnds(absl::string_view text) {
  int64_t ends = std::count(text.begin(), text.end(), '\n');
  for (size_t i = text.find('\r'); i != text.npos; i = text.find('\r', i + 1)) {
    if (text.substr(i + 1, 1) != "\n") ++ends;
  }
  return ends;
}

absl::StatusOr<std::unique_ptr<TextReader>> TextReader::Open(InputFile& file,
                                                             const InputOptions& options) {
  std::unique_ptr<TextReader> reader(new TextReader(file, options));
  FAIRPICK_RETURN_IF_ERROR(reader->ChooseEncoding());
  for (int64_t lines = 0;
       !reader->at_end_ && lines < kFirstLines && reader->text_.size() < kMaxRowBytes / 2;) {
    const size_t held = reader->text_.size();
    const absl::Status extended = reader->Extend();
    if (IsStall(extended)) break;
    FAIRPICK_RETURN_IF_ERROR(extended);
    lines += CountLineEnds(reader->text().substr(held));
    if (options.live && HasLineWithNumber(reader->text())) file.LosePatience();
  }
  if (absl::StrContains(reader->text().substr(0, 100), '\0')) {
    return Invalid(file.name(), " is not text; if it is, --encoding names its encoding");
  }
  return reader;
}

absl::Status TextReader::ChooseEncoding() {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view head, file_.PeekSome(2, 256));
  for (const auto& [bytes, format] : kOtherFormats) {
    if (!absl::StartsWith(head, bytes)) continue;
    return Invalid(name(), " is ", format, "; give CSV, JSON, .npy or .fvecs, plain or gzipped");
  }
  for (const auto& [bytes, encoding] : kByteOrderMarks) {
    if (!absl::StartsWith(head, bytes)) continue;
    FAIRPICK_RETURN_IF_ERROR(file_.Read(bytes.size()).status());
    return Use(encoding);
  }
  if (!options_.encoding.empty()) return Use(options_.encoding);
  const char* utf16 = UnmarkedUtf16(head);
  return utf16 == nullptr ? absl::OkStatus() : Use(utf16);
}

absl::Status TextReader::Use(const std::string& encoding) {
  encoding_ = encoding;
  if (absl::EqualsIgnoreCase(encoding, kUtf8)) return absl::OkStatus();
  iconv_t converter = iconv_open(kUtf8, encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid("--encoding: ", Quote(encoding), " is not one that `iconv -l` lists");
  }
  converter_.reset(converter);
  return absl::OkStatus();
}

absl::Status TextReader::Extend() {
  if (text().size() > kMaxRowBytes) {
    return Invalid(name(), ":", line_,
                   ": the row is longer than 8 MiB, or a quote is never closed");
  }
  text_.erase(0, std::exchange(taken_, 0));
  // A little more than the block, so that its last sequence is whole.
  FAIRPICK_ASSIGN_OR_RETURN(absl::string_view ahead, file_.PeekSome(1, kTextBlockBytes + 3));
  if (encoding_.empty()) {
    if (!ahead.empty() && ahead.size() <= kTextBlockBytes && !absl::ascii_isascii(ahead.back())) {
      FAIRPICK_ASSIGN_OR_RETURN(ahead, file_.PeekSome(ahead.size() + 3, kTextBlockBytes + 3));
    }
    if (const char* found = Utf8OrLegacy(ahead, kTextBlockBytes))
      FAIRPICK_RETURN_IF_ERROR(Use(found));
    if (encoding_ == kLegacy) {
      options_.warn(absl::StrCat(name(), " is not UTF-8, so it is read as ", kLegacy,
                                 "; --encoding names another"));
    }
  }
  FAIRPICK_ASSIGN_OR_RETURN(
      const absl::string_view bytes,
      file_.Read(std::min<size_t>(std::max<size_t>(ahead.size(), 1), kTextBlockBytes)));
  at_end_ = bytes.empty();
  if (converter_) return Convert(bytes);
  text_.append(bytes.data(), bytes.size());
  return absl::OkStatus();
}

absl::Status TextReader::Convert(absl::string_view bytes) {
  unconverted_.append(bytes.data(), bytes.size());
  char* from = unconverted_.data();
  size_t left = unconverted_.size();
  int error = E2BIG;
  while (error == E2BIG) {
    char block[kTextBlockBytes];
    char* to = block;
    size_t room = sizeof block;
    error =
        iconv(converter_.get(), &from, &left, &to, &room) == static_cast<size_t>(-1) ? errno : 0;
    text_.append(block, to);
  }
  unconverted_.erase(0, unconverted_.size() - left);
  const bool split_sequence = error == EINVAL && !at_end_;
  if (error == 0 || split_sequence) return absl::OkStatus();
  return Invalid(name(), ":", line_ + CountLineEnds(text()), ": the text is not ",
                 Printable(encoding_), "; --encoding names the file's encoding");
}

void TextReader::Take(size_t bytes) {
  line_ += CountLineEnds(text().substr(0, bytes));
  taken_ += bytes;
}

absl::StatusOr<std::optional<absl::string_view>> TextReader::TakeLine() {
  size_t end = 0;
  // A CR may be half of a CRLF.
  while ((end = std::min(text().find_first_of("\r\n"), text().size())) + 1 >= text().size() &&
         text().substr(end) != "\n" && !at_end_) {
    FAIRPICK_RETURN_IF_ERROR(Extend());
  }
  const absl::string_view rest = text();
  if (rest.empty()) return std::nullopt;
  Take(std::min(rest.size(), end + (rest.substr(end, 2) == "\r\n" ? 2 : 1)));
  return rest.substr(0, end);
}

}  // namespace fairpick::cli
