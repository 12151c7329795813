#include "client/cli/input/column_plan.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/spelling.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick::cli {
namespace {

using Columns = std::vector<size_t>;

Columns Named(const std::string& name, const std::vector<std::string>& header) {
  Columns exact;
  for (size_t i = 0; i < header.size(); ++i) {
    if (header[i] == name) exact.push_back(i);
  }
  if (!exact.empty()) return exact;
  Columns alike;
  const std::string folded = Fold(name);
  for (size_t i = 0; i < header.size(); ++i) {
    if (Fold(header[i]) == folded) alike.push_back(i);
  }
  return alike;
}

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

// pandas writes its index without a name, and calls it this once it has read it back.
bool IsIndex(const std::string& name) {
  return name.empty() || absl::StartsWith(name, "Unnamed: ");
}

bool LooksLikeId(const std::string& name) {
  const std::string folded = Fold(name);
  return folded == "id" || absl::EndsWith(folded, "_id") || absl::EndsWith(folded, " id");
}

Tally TallyOf(size_t column, const std::deque<Row>& sample) {
  Tally tally;
  for (const Row& row : sample) {
    if (row.problem.empty()) tally.Add(row.at(column));
  }
  return tally;
}

// The usual size, so that an odd first row is the one reported.
size_t VectorSize(size_t column, const std::deque<Row>& sample) {
  const Tally tally = TallyOf(column, sample);
  if (tally.vectors <= tally.numbers) return 0;
  std::map<size_t, int> counts;
  size_t usual = 1;
  for (const Row& row : sample) {
    std::vector<double> values;
    if (!ParseVector(row.at(column), values).ok() || values.empty()) continue;
    if (++counts[values.size()] > counts[usual]) usual = values.size();
  }
  return usual;
}

absl::Status ChooseFeatures(const Layout& layout, const std::deque<Row>& sample, const Warn& warn,
                            ColumnPlan& plan) {
  std::set<size_t> taken;
  for (const auto* role : {&plan.id, &plan.group, &plan.score, &plan.time, &plan.payload,
                           &plan.attributes, &plan.text_attributes}) {
    taken.insert(role->begin(), role->end());
  }
  const bool unreadable = std::all_of(sample.begin(), sample.end(),
                                      [](const Row& row) { return !row.problem.empty(); });
  Columns vectors;
  for (size_t column = 0; column < layout.header.size(); ++column) {
    if (taken.contains(column) || IsIndex(layout.header[column])) continue;
    const Tally tally = TallyOf(column, sample);
    if (tally.numeric() || unreadable) {
      (tally.vectors > tally.numbers ? vectors : plan.features).push_back(column);
    } else if (tally.words == 0) {
      plan.undecided.push_back(column);
    } else {
      plan.worded.push_back(column);
    }
  }
  if (vectors.size() > 1) {
    return Invalid(Describe(layout, vectors[0]), " and ", Describe(layout, vectors[1]),
                   " both hold vectors; --features chooses");
  }
  if (!vectors.empty()) {
    if (!plan.features.empty()) {
      warn(absl::StrCat("the vector is ", Describe(layout, vectors[0]), " alone, without ",
                        Describe(layout, plan.features[0]), "; --features chooses"));
    }
    plan.features = vectors;
    plan.undecided.clear();
    plan.worded.clear();
  }
  for (const size_t column : plan.features) {
    if (!LooksLikeId(layout.header[column])) continue;
    warn(Describe(layout, column) + " counts as a feature; --id or --features takes it out");
  }
  if (!plan.features.empty()) return absl::OkStatus();
  return Invalid("no column of numbers is left for the features, among ", ListSome(layout.header),
                 "; check --delimiter and --features");
}

}  // namespace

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
        Role{"--attribute", names.implied_attributes, plan.implied_attributes, true},
        Role{"--text-attribute", names.text_attributes, plan.text_attributes, true}}) {
    for (const std::string& name : Rejoined(role.names, layout.header)) {
      const absl::Status status = Find(name, layout, role.columns);
      if (!status.ok()) return Prefixed(role.flag, status);
      if (!Named(name, layout.header).empty()) plan.names[role.columns.back()] = name;
    }
    if (role.columns.size() > 1 && !role.several) return Invalid(role.flag, " takes one column");
  }
  return plan;
}

absl::Status PlanFeatures(const Layout& layout, const std::deque<Row>& sample, const Warn& warn,
                          ColumnPlan& plan) {
  if (plan.features.empty()) FAIRPICK_RETURN_IF_ERROR(ChooseFeatures(layout, sample, warn, plan));
  for (const size_t column : plan.features) plan.vector_sizes.push_back(VectorSize(column, sample));
  return CheckRange("the number of features", static_cast<int64_t>(plan.dimension()), 1,
                    limits::kDimension);
}

}  // namespace fairpick::cli
