#include "client/cli/input/feature_choice.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "absl/strings/match.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/spelling.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick::cli {
namespace {

// Of the sample's variance. Past this, the other features have next to no say.
constexpr double kDominantShare = 0.99;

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

// Like `c(0, 1)` or `0;1`, which might be lists of ids but that all have one size.
bool HasWholeVectors(size_t column, const std::deque<Row>& sample) {
  std::set<size_t> sizes;
  for (const Row& row : sample) {
    std::vector<double> values;
    if (!ParseVector(row.at(column), values).ok()) return false;
    sizes.insert(values.size());
  }
  return sizes.size() == 1 && *sizes.begin() > 1;
}

// The usual size, so that an odd first row is the one reported.
size_t VectorSize(size_t column, const std::deque<Row>& sample) {
  const Tally tally = TallyOf(column, sample);
  if (tally.vectors <= tally.numbers && !HasWholeVectors(column, sample)) return 0;
  std::map<size_t, int> counts;
  size_t usual = 1;
  for (const Row& row : sample) {
    std::vector<double> values;
    if (!ParseVector(row.at(column), values).ok() || values.empty()) continue;
    if (++counts[values.size()] > counts[usual]) usual = values.size();
  }
  return usual;
}

bool InMostRows(size_t column, const std::deque<Row>& sample, bool (*test)(absl::string_view)) {
  int64_t lead = 0;
  for (const Row& row : sample) lead += row.at(column).empty() ? 0 : test(row.at(column)) ? 1 : -1;
  return lead > 0;
}

std::vector<std::string> NamesOf(const std::vector<size_t>& columns, const Layout& layout) {
  std::vector<std::string> names(columns.size());
  for (size_t i = 0; i < names.size(); ++i) names[i] = layout.header[columns[i]];
  return names;
}

// Other numbers must not take the place of an embedding that cannot be read.
absl::Status CheckNoVectorIsLost(const Layout& layout, const std::deque<Row>& sample,
                                 const ColumnPlan& plan) {
  for (const size_t column : plan.worded) {
    const std::string name = Fold(layout.header[column]);
    const bool is_named_so =
        absl::EndsWith(name, "embedding") || absl::EndsWith(name, "embeddings") || name == "vector";
    if (!is_named_so && !InMostRows(column, sample, ResemblesVector)) continue;
    const auto row =
        std::ranges::find_if(sample, [&](const Row& other) { return !other.at(column).empty(); });
    return Invalid(
        Describe(layout, column), " seems to hold vectors, but ", Quote(row->at(column)),
        " cannot be read as one; write them like [0.1, 0.2], or choose other --features");
  }
  return absl::OkStatus();
}

absl::Status ChooseFeatures(const Layout& layout, const std::deque<Row>& sample, const Warn& warn,
                            ColumnPlan& plan) {
  std::set<size_t> taken;
  for (const auto* role : {&plan.id, &plan.group, &plan.score, &plan.time, &plan.payload,
                           &plan.attributes, &plan.text_attributes, &plan.typed_attributes}) {
    taken.insert(role->begin(), role->end());
  }
  const bool unreadable =
      std::ranges::all_of(sample, [](const Row& row) { return !row.problem.empty(); });
  std::vector<size_t> vectors;
  for (size_t column = 0; column < layout.header.size(); ++column) {
    if (taken.contains(column) || IsIndex(layout.header[column])) continue;
    const Tally tally = TallyOf(column, sample);
    if (tally.numeric() || unreadable) {
      (tally.vectors > tally.numbers ? vectors : plan.features).push_back(column);
    } else {
      (tally.words == 0 ? plan.undecided : plan.worded).push_back(column);
    }
  }
  if (vectors.empty() && plan.features.size() <= 1)
    std::ranges::copy_if(plan.worded, std::back_inserter(vectors), [&](size_t column) {
      return std::ranges::count(plan.implied_attributes, column) == 0 &&
             HasWholeVectors(column, sample);
    });
  const auto is_lesser = [&](size_t column) {
    return layout.within_arrays.contains(column) || !InMostRows(column, sample, IsPlainVector);
  };
  if (!std::ranges::all_of(vectors, is_lesser)) std::erase_if(vectors, is_lesser);
  if (vectors.size() > 1) {
    return Invalid(Describe(layout, vectors[0]), " and ", Describe(layout, vectors[1]),
                   " both hold vectors; --features chooses");
  }
  if (vectors.empty()) {
    FAIRPICK_RETURN_IF_ERROR(CheckNoVectorIsLost(layout, sample, plan));
  } else {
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
  return Invalid(
      "no column of numbers is left for the features, among ", ListSome(layout.header),
      layout.header.size() == 1 && !layout.keyed ? "; check --delimiter" : "; check --features");
}

void WarnIfOneDominates(const Layout& layout, const std::deque<Row>& sample,
                        const InputOptions& options, const ColumnPlan& plan) {
  std::vector<double> variances;
  for (const size_t column : plan.features) {
    double mean = 0;
    double squares = 0;
    double count = 0;
    for (const Row& row : sample) {
      const std::optional<double> value = ParseNumber(row.at(column), layout.likely_decimal);
      if (!value) continue;
      const double step = *value - mean;
      mean += step / ++count;
      squares += step * (*value - mean);
    }
    variances.push_back(squares);
  }
  const auto most = std::ranges::max_element(variances);
  const double total = std::accumulate(variances.begin(), variances.end(), 0.0);
  if (!(*most > kDominantShare * total) ||
      std::ranges::count(variances, 0.0) + 1 >= std::ssize(variances))
    return;
  options.warn(absl::StrCat(Describe(layout, plan.features[most - variances.begin()]),
                            " varies so much more than the other features that it decides the "
                            "distances; --features takes it out",
                            options.may_standardize ? ", and --standardize evens them out" : ""));
}

// The columns with these names, if the file has each once.
std::vector<size_t> ColumnsNamed(const std::vector<std::string>& names, const Layout& layout) {
  std::map<std::string, std::vector<size_t>> by_name;
  for (size_t column = 0; column < layout.header.size() && !layout.numbered; ++column)
    by_name[Fold(layout.header[column])].push_back(column);
  std::vector<size_t> columns;
  for (const std::string& name : names) {
    const std::vector<size_t>& named = by_name[Fold(name)];
    if (named.size() != 1) return {};
    columns.push_back(named[0]);
  }
  return columns;
}

// For a file that does not have all of the stream's names. Those that it has must be in their
// places.
absl::Status CheckAgainstStream(const InputOptions& options,
                                const std::vector<std::string>& names) {
  const std::vector<std::string>& known = options.feature_names;
  if (names.size() != known.size()) return absl::OkStatus();
  std::map<std::string, size_t> places;
  for (size_t i = 0; i < known.size(); ++i) places[Fold(known[i])] = i;
  const std::string both = absl::StrCat("the features are ", ListSome(names),
                                        ", but the stream's are ", ListSome(known));
  for (size_t i = 0; i < names.size(); ++i) {
    const auto place = places.find(Fold(names[i]));
    if (place != places.end() && place->second != i)
      return Invalid(both, "; --features gives their order");
  }
  options.warn(both + "; they are taken in that order");
  return absl::OkStatus();
}

}  // namespace

absl::Status PlanFeatures(const Layout& layout, const std::deque<Row>& sample,
                          const InputOptions& options, ColumnPlan& plan) {
  plan.chosen = plan.features.empty();
  const std::vector<size_t> as_in_stream = ColumnsNamed(options.feature_names, layout);
  const bool follows_stream =
      !as_in_stream.empty() &&
      (plan.chosen || std::multiset(plan.features.begin(), plan.features.end()) ==
                          std::multiset(as_in_stream.begin(), as_in_stream.end()));
  if (follows_stream) {
    plan.features = as_in_stream;
  } else if (plan.chosen) {
    FAIRPICK_RETURN_IF_ERROR(ChooseFeatures(layout, sample, options.warn, plan));
  }
  for (const size_t column : plan.features) plan.vector_sizes.push_back(VectorSize(column, sample));
  FAIRPICK_RETURN_IF_ERROR(CheckRange(
      "the number of features", static_cast<int64_t>(plan.dimension()), 1, limits::kDimension));

  const std::vector<std::string> names = NamesOf(plan.features, layout);
  const bool all_bare = std::ranges::count(plan.vector_sizes, 0) == std::ssize(names);
  const auto is_fit_name = [](const std::string& name) {
    return !name.empty() && name.size() <= limits::kGroupBytes && IsUtf8(name);
  };
  if (all_bare && std::ranges::all_of(names, is_fit_name) &&
      ColumnsNamed(names, layout) == plan.features &&
      std::set(names.begin(), names.end()).size() == names.size())
    plan.feature_names = names;
  if (!follows_stream && !plan.feature_names.empty())
    FAIRPICK_RETURN_IF_ERROR(CheckAgainstStream(options, names));
  if (!plan.chosen) return absl::OkStatus();
  options.note(absl::StrCat(
      layout.numbered ? "the features are the columns " : "the features are ", ListSome(names),
      plan.worded.empty() ? "" : "; left out as text: " + ListSome(NamesOf(plan.worded, layout))));
  if (all_bare && !options.standardize) WarnIfOneDominates(layout, sample, options, plan);
  return absl::OkStatus();
}

}  // namespace fairpick::cli
