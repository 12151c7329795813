#include "core/retrieve/named_ids.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "core/audience/audience.h"
#include "core/base/text.h"

namespace fairpick {

double CandidateScore(const Request& request, absl::string_view id) {
  const std::vector<double>& scores = request.candidate_scores;
  if (scores.empty()) return 0;
  const size_t place = std::ranges::find(request.candidates, id) - request.candidates.begin();
  return place < scores.size() ? scores[place] : std::ranges::min(scores);
}

absl::StatusOr<NamedIds> FindNamedIds(const Config& config, const Pool& pool,
                                      const Request& request) {
  const ElementList& list = *pool.elements;
  std::vector<absl::string_view> ids;
  for (const auto* field : {&request.candidates, &request.away_from, &request.like,
                            &request.include, &request.exclude, &request.in_other_rows})
    ids.insert(ids.end(), field->begin(), field->end());
  for (const Element& element : request.include_elements) ids.emplace_back(element.id);
  const Found found = list.Find(ids);
  auto next = found.begin();

  NamedIds named{.unavailable = std::vector<bool>(list.size())};
  absl::flat_hash_set<absl::string_view> missing;
  // Whether the id is held, and named for the first time since the marks were cleared.
  const auto is_new = [&](const std::optional<Index>& index, const std::string& id) {
    if (!index && missing.insert(id).second) named.missing.push_back(id);
    if (!index || named.unavailable[*index]) return false;
    named.unavailable[*index] = true;
    return true;
  };

  const std::vector<double>& scores = request.candidate_scores;
  named.candidates.reserve(request.candidates.size());
  for (size_t i = 0; i < request.candidates.size(); ++i, ++next) {
    if (is_new(*next, request.candidates[i]))
      named.candidates.push_back({**next, scores.empty() ? 0 : scores[i]});
  }
  for (const NamedIds::Candidate& candidate : named.candidates)
    named.unavailable[candidate.index] = false;

  for (size_t i = 0; i < request.away_from.size(); ++i, ++next) {
    if (is_new(*next, request.away_from[i])) named.away.push_back(**next);
  }
  for (const Index index : named.away) named.unavailable[index] = false;
  for (size_t i = 0; i < request.like.size(); ++i, ++next) {
    if (is_new(*next, request.like[i])) named.like.push_back(**next);
  }
  for (const Index index : named.away) named.unavailable[index] = true;
  for (size_t i = 0; i < request.include.size(); ++i, ++next) {
    if (!*next) {
      return absl::FailedPreconditionError(
          absl::StrCat("include[", i, "] (id ", Quote(request.include[i]), "): ", config.Owner(),
                       " does not hold this id; pass the whole element in include_elements"));
    }
    named.included.push_back(**next);
    named.unavailable[**next] = true;
  }
  for (; next != found.end(); ++next) {
    if (*next) named.unavailable[**next] = true;
  }
  for (const std::shared_ptr<const Audience>& audience : pool.audiences) {
    if (request.user.empty()) break;
    const std::vector<std::string> seen = audience->SeenBy(request.user, pool.now());
    for (const std::optional<Index>& index :
         list.Find(std::vector<absl::string_view>(seen.begin(), seen.end()))) {
      if (index) named.unavailable[named.seen.emplace_back(*index)] = true;
    }
  }
  std::ranges::sort(named.seen);
  std::ranges::sort(named.away);
  std::ranges::sort(named.included);
  return named;
}

}  // namespace fairpick
