// Results, and warnings about them, as text. `format` is table, json or csv; JSON is protobuf's
// form, on one line.

#ifndef FAIRPICK_CLIENT_CLI_OUTPUT_H_
#define FAIRPICK_CLIENT_CLI_OUTPUT_H_

#include <map>
#include <string>
#include <vector>

#include "client/cli/input/labels.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

using Elements = google::protobuf::RepeatedPtrField<v1::Element>;

std::string Format(const v1::Summary& summary, const std::string& format);
std::string Format(const v1::GetSummariesResponse& screen, const std::string& format);
std::string Format(const v1::GetExposureResponse& report, const std::string& format);
std::string Format(const Elements& elements,
                   const std::string& format);  // JSON has a line for each.
std::string Format(const v1::Stream& stream, const std::string& format);
std::string Format(const std::vector<v1::Stream>& streams, const std::string& format);

// A table after a blank line, or nothing. Beside CSV it goes to standard error.
std::string Explanations(const v1::Summary& summary);

// Without the vectors and the relevance, unless the options ask for them, and without the
// stream's name if it was asked by that.
v1::Summary AsAsked(v1::Summary summary, const v1::SummaryOptions& options,
                    const std::string& asked_of);

// Whether relevance is more than the stored scores.
bool IsPersonal(const v1::SummaryOptions& options);

template <class Count>
std::map<std::string, Count> Sorted(const google::protobuf::Map<std::string, Count>& counts) {
  return {counts.begin(), counts.end()};
}

// Of shortfalls, unknown attributes and values, and missing ids.
void WarnOfGaps(const v1::Summary& summary);
void WarnOfUnseenGroups(const v1::Fairness& fairness, const Labels& seen);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_OUTPUT_H_
