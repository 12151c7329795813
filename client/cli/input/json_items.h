// Cutting JSON text into the items that are a table's rows, in constant memory.

#ifndef FAIRPICK_CLIENT_CLI_INPUT_JSON_ITEMS_H_
#define FAIRPICK_CLIENT_CLI_INPUT_JSON_ITEMS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/input/text_reader.h"

namespace fairpick::cli {

enum class JsonShape {
  kLines,    // An object on each line, so a bad one spoils no other.
  kObjects,  // Objects one after another, over any lines.
  kArrays,   // Arrays of objects or of vectors.
};

// Nothing if the text does not begin as one of those.
std::optional<JsonShape> JsonShapeOf(absl::string_view text);

class JsonItems {
 public:
  JsonItems(TextReader& text, JsonShape shape) : text_(text), shape_(shape) {}

  // The next item, or nothing after the last. Valid until the next call.
  absl::StatusOr<std::optional<absl::string_view>> Next();
  int64_t line() const { return line_; }  // On which that item begins.

 private:
  // Takes what lies between items, and returns whether another follows.
  absl::StatusOr<bool> SkipToItem();

  TextReader& text_;
  const JsonShape shape_;
  bool within_array_ = false;
  int64_t line_ = 0;
};

// Python writes NaN and Infinity, which JSON lacks. They become null and a number out of range.
void SpellAsJson(std::string& item);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_JSON_ITEMS_H_
