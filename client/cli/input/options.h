#ifndef FAIRPICK_CLIENT_CLI_INPUT_OPTIONS_H_
#define FAIRPICK_CLIENT_CLI_INPUT_OPTIONS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/input/column_type.h"
#include "core/metric/space.h"

namespace fairpick::cli {

// Which columns play which part. Only `group`, `features` and the attributes may hold more than
// one.
template <class Column>
struct ColumnRoles {
  std::vector<Column> id;
  std::vector<Column> group;
  std::vector<Column> features;
  std::vector<Column> score;
  std::vector<Column> time;
  std::vector<Column> payload;
  std::vector<Column> attributes;
  std::vector<Column> text_attributes;
  std::vector<Column> typed_attributes;
  std::vector<Column> implied_attributes;  // Unlike the others, these may still be features.

  std::vector<Column> All() const {
    std::vector<Column> all;
    for (const auto* role : {&id, &group, &features, &score, &time, &payload, &attributes,
                             &text_attributes, &typed_attributes, &implied_attributes})
      all.insert(all.end(), role->begin(), role->end());
    return all;
  }
};

struct ColumnNames : ColumnRoles<std::string> {
  std::vector<ColumnType> types;  // Of typed_attributes.
  // For an implied attribute: longer names that may be meant if no column has it.
  std::multimap<std::string, std::string> or_else;
};

using Warn = std::function<void(const std::string&)>;

// How to read a file. docs/files.md explains each; what is left empty is found from the file.
struct InputOptions {
  std::string path;   // "-" is standard input.
  std::string table;  // Has the ids and groups of the rows at `path`, which has only vectors.
  ColumnNames columns;
  bool standardize = false;

  std::string encoding;
  std::string delimiter;
  std::string quote;       // double or none
  std::string decimal;     // point or comma
  std::string date_order;  // dmy or mdy
  std::string time_unit;   // s, ms, us, ns or excel
  std::optional<int64_t> header_line;
  bool no_header = false;

  int64_t skip_rows = 0;
  bool skip_bad_rows = false;

  Metric metric = Metric::kEuclidean;  // Decides which vectors are bad.
  bool read_twice = false;             // Pipes then go through a temporary file.
  Warn warn = [](const std::string& /*warning*/) {};
  Warn note = [](const std::string& /*note*/) {};
  // Whether a pipe's rows are wanted as they come, and not only once there are enough of them.
  bool live = false;
  bool vectors_only = false;     // Whether a table has the rest, and the flags are about that.
  bool may_standardize = false;  // Whether the command has that flag.
  std::vector<std::string> feature_names;  // The stream's.
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_OPTIONS_H_
