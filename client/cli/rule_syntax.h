// Conditions and rules as the command line writes them. docs/rules.md lists the forms.

#ifndef FAIRPICK_CLIENT_CLI_RULE_SYNTAX_H_
#define FAIRPICK_CLIENT_CLI_RULE_SYNTAX_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

using Conditions = google::protobuf::RepeatedPtrField<v1::Condition>;
using Rules = google::protobuf::RepeatedPtrField<v1::Rule>;

// These fail with a usage error.
absl::Status ParseJson(absl::string_view flag, const std::string& text,
                       google::protobuf::Message& message);
absl::Status ParseConditions(const std::vector<std::string>& texts, Conditions& conditions);
absl::Status ParseBoosts(const std::vector<std::string>& texts,
                         google::protobuf::RepeatedPtrField<v1::Boost>& boosts);
absl::Status ParseTargets(const std::vector<std::string>& texts,
                          google::protobuf::RepeatedPtrField<v1::Target>& targets);
absl::StatusOr<absl::Time> ParseTime(absl::string_view flag, const std::string& text);
absl::Status ParseRules(const std::vector<std::string>& texts, Rules& rules);

// In the forms that ParseRules() reads.
std::vector<std::string> RuleTexts(const Rules& rules);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_RULE_SYNTAX_H_
