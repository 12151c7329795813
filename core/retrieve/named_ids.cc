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

  NamedIds named{.previous = list.Find(std::vector<absl::string_view>(request.previous.begin(),
                                                                      request.previous.end()))};
  absl::flat_hash_set<absl::string_view> missing;
  // Calls take(index, place) for those of a field's ids that are held, each once.
  const auto read = [&](const std::vector<std::string>& field, auto take) {
    IndexSet met;
    met.reserve(field.size());
    for (size_t i = 0; i < field.size(); ++i, ++next) {
      if (!*next && missing.insert(field[i]).second) named.missing.push_back(field[i]);
      if (*next && met.insert(**next)) take(**next, i);
    }
  };
  named.candidates.reserve(request.candidates.size());
  read(request.candidates, [&, &scores = request.candidate_scores](Index index, size_t place) {
    named.candidates.push_back({index, scores.empty() ? 0 : scores[place]});
  });
  read(request.away_from, [&](Index index, size_t /*place*/) {
    named.unavailable.insert(named.away.emplace_back(index));
  });
  read(request.like, [&](Index index, size_t /*place*/) {
    named.unavailable.insert(named.like.emplace_back(index));
  });
  for (size_t i = 0; i < request.include.size(); ++i, ++next) {
    if (!*next) {
      return absl::FailedPreconditionError(
          absl::StrCat("include[", i, "] (id ", Quote(request.include[i]), "): ", config.Owner(),
                       " does not hold this id; pass the whole element in include_elements"));
    }
    named.included.push_back(**next);
    named.unavailable.insert(**next);
  }
  for (; next != found.end(); ++next) {
    if (*next) named.unavailable.insert(**next);
  }
  for (const std::shared_ptr<const Audience>& audience : pool.audiences) {
    if (request.user.empty()) break;
    const std::vector<std::string> seen = audience->SeenBy(request.user, pool.now());
    for (const std::optional<Index>& index :
         list.Find(std::vector<absl::string_view>(seen.begin(), seen.end()))) {
      if (index) named.unavailable.insert(named.seen.emplace_back(*index));
    }
  }
  std::ranges::sort(named.seen);
  std::ranges::sort(named.away);
  std::ranges::sort(named.included);
  return named;
}

}  // namespace fairpick
