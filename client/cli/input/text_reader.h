#ifndef FAIRPICK_CLIENT_CLI_INPUT_TEXT_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_TEXT_READER_H_

#include <iconv.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/input/input_file.h"
#include "client/cli/input/options.h"

namespace fairpick::cli {

// A window that moves over a file's text, in UTF-8 whatever the file's encoding.
//
// A byte-order mark decides the encoding, then --encoding, then the first bytes outside ASCII. Text
// that is taken for UTF-8 is passed on unchecked, so that a bad byte spoils only its own row.
class TextReader {
 public:
  static constexpr size_t kMaxRowBytes = 8 << 20;

  // Has the first lines ready. The arguments must outlive the reader.
  static absl::StatusOr<std::unique_ptr<TextReader>> Open(InputFile& file,
                                                          const InputOptions& options);

  absl::string_view text() const { return absl::string_view(text_).substr(taken_); }
  bool at_end() const { return at_end_; }  // Whether text() is all that is left.
  int64_t line() const { return line_; }   // On which text() begins, from 1.
  const std::string& name() const { return file_.name(); }
  InputFile& file() const { return file_; }

  // Lengthens text(). Fails if that is longer than any row may be.
  absl::Status Extend();
  void Take(size_t bytes);
  // Without its line end, or nothing after the last. Valid until the next call.
  absl::StatusOr<std::optional<absl::string_view>> TakeLine();

 private:
  TextReader(InputFile& file, const InputOptions& options) : file_(file), options_(options) {}

  absl::Status ChooseEncoding();
  absl::Status Use(const std::string& encoding);
  absl::Status Convert(absl::string_view bytes);

  InputFile& file_;
  const InputOptions& options_;
  std::string encoding_;  // Empty while all has been ASCII.
  std::unique_ptr<void, int (*)(iconv_t)> converter_{nullptr, iconv_close};
  std::string unconverted_;
  std::string text_;
  size_t taken_ = 0;
  int64_t line_ = 1;
  bool at_end_ = false;
};

// LF, CR and CRLF count as one each.
int64_t CountLineEnds(absl::string_view text);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_TEXT_READER_H_
