#include "client/cli/input/column_plan.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

using Columns = std::vector<size_t>;

absl::Status Find(const std::string& name, const Layout& layout, Columns& columns) {
  const std::vector<std::string>& header = layout.header;
  const Columns named = Named(name, header);
  if (named.size() > 1) {
    return Invalid("columns ", named[0] + 1, " and ", named[1] + 1, " are both named ", Quote(name),
                   "; give the number");
  }
  if (named.size() == 1) {
    columns.push_back(named[0]);
    return absl::OkStatus();
  }
  const std::pair<std::string, std::string> range = absl::StrSplit(name, absl::MaxSplits('-', 1));
  size_t first = 0;
  size_t last = 0;
  if (absl::SimpleAtoi(range.first, &first) &&
      absl::SimpleAtoi(absl::StrContains(name, '-') ? range.second : range.first, &last)) {
    if (first < 1 || first > last || last > header.size()) {
      return Invalid(Quote(name), " is not among the columns 1 to ", header.size());
    }
    while (first <= last) columns.push_back(first++ - 1);
    return absl::OkStatus();
  }
  if (layout.numbered) {
    return Invalid("the file has no header with ", Quote(name), "; give a number from 1 to ",
                   header.size());
  }
  const std::string hint = DidYouMean(name, header);
  return Invalid("no column is named ", Quote(name),
                 hint.empty() ? "; the columns are " + ListSome(header) : hint);
}

// A flag's list is split at commas, but a name may have one.
std::vector<std::string> Rejoined(const std::vector<std::string>& parts,
                                  const std::vector<std::string>& header) {
  std::vector<std::string> names;
  for (const std::string& part : parts) {
    const auto begins_a_name = [&](const std::string& name) {
      return absl::StartsWithIgnoreCase(name, names.back() + ",");
    };
    const bool goes_on = !names.empty() && Named(names.back(), header).empty() &&
                         std::any_of(header.begin(), header.end(), begins_a_name);
    goes_on ? absl::StrAppend(&names.back(), ",", part) : names.push_back(part);
  }
  return names;
}

std::vector<std::string> ImpliedNames(const ColumnNames& names, const Layout& layout) {
  std::vector<std::string> implied;
  for (const std::string& name : names.implied_attributes) {
    const size_t before = implied.size();
    for (auto [longer, end] = names.or_else.equal_range(name); longer != end; ++longer) {
      if (Named(name, layout.header).empty() && !Named(longer->second, layout.header).empty())
        implied.push_back(longer->second);
    }
    if (implied.size() == before) implied.push_back(name);
  }
  return implied;
}

}  // namespace

std::vector<size_t> Named(const std::string& name, const std::vector<std::string>& header) {
  Columns exact;
  for (size_t i = 0; i < header.size(); ++i) {
    if (header[i] == name) exact.push_back(i);
  }
  if (!exact.empty()) return exact;
  Columns alike;
  const std::string folded = Fold(name);
  for (size_t i = 0; i < header.size(); ++i) {
    if (const std::string other = Fold(header[i]); other == folded || other == AsPath(folded))
      alike.push_back(i);
  }
  return alike;
}

size_t ColumnPlan::dimension() const {
  size_t values = 0;
  for (const size_t size : vector_sizes) values += std::max<size_t>(size, 1);
  return values;
}

std::string Describe(const Layout& layout, size_t column) {
  const std::string& name = layout.header[column];
  return "column " + (layout.numbered || name.empty() ? absl::StrCat(column + 1) : Quote(name));
}

absl::StatusOr<ColumnPlan> FindColumns(const ColumnNames& names, const Layout& layout) {
  ColumnPlan plan;
  const std::vector<std::string> implied = ImpliedNames(names, layout);
  struct Role {
    const char* flag;
    const std::vector<std::string>& names;
    Columns& columns;
    bool several = false;
  };
  for (const Role& role :
       {Role{"--id", names.id, plan.id}, Role{"--group", names.group, plan.group, true},
        Role{"--features", names.features, plan.features, true},
        Role{"--score", names.score, plan.score}, Role{"--time", names.time, plan.time},
        Role{"--payload", names.payload, plan.payload},
        Role{"--attribute", names.attributes, plan.attributes, true},
        Role{"--text-attribute", names.text_attributes, plan.text_attributes, true},
        Role{"--type", names.typed_attributes, plan.typed_attributes, true},
        Role{"a condition or rule", implied, plan.implied_attributes, true}}) {
    for (const std::string& name : Rejoined(role.names, layout.header)) {
      const absl::Status status = Find(name, layout, role.columns);
      if (!status.ok()) return Prefixed(role.flag, status);
      if (!Named(name, layout.header).empty()) plan.names[role.columns.back()] = name;
    }
    if (role.columns.size() > 1 && !role.several) return Invalid(role.flag, " takes one column");
  }
  if (plan.typed_attributes.size() != names.types.size()) return Invalid("--type takes one column");
  for (const size_t column : plan.text_attributes) plan.types[column] = {};
  for (size_t i = 0; i < names.types.size(); ++i)
    plan.types[plan.typed_attributes[i]] = names.types[i];
  return plan;
}

}  // namespace fairpick::cli
