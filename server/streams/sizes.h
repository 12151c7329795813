// About how much memory parts of requests and answers take.

#ifndef FAIRPICK_SERVER_STREAMS_SIZES_H_
#define FAIRPICK_SERVER_STREAMS_SIZES_H_

#include <cstddef>
#include <string>
#include <vector>

#include "core/model/request.h"

namespace fairpick {

inline size_t EstimateBytes(const std::vector<std::string>& texts) {
  size_t bytes = texts.size() * sizeof(std::string);
  for (const std::string& text : texts) bytes += text.size();
  return bytes;
}

inline size_t EstimateBytes(const std::vector<Element>& elements) {
  size_t bytes = elements.size() * sizeof(Element);
  for (const Element& element : elements)
    bytes += element.View().text_bytes() + element.vector.size() * sizeof(float);
  return bytes;
}

inline size_t EstimateBytes(const std::vector<Condition>& where) {
  size_t bytes = 0;
  ForEachCondition(where, [&](const Condition& each) {
    bytes += sizeof each + EstimateBytes(each.any_of) + EstimateBytes(each.none_of);
  });
  return bytes;
}

inline size_t EstimateBytes(const Request& request) {
  size_t bytes = sizeof request + EstimateBytes(request.include_elements) +
                 EstimateBytes(request.where) + request.query.size() * sizeof(float) +
                 request.candidate_scores.size() * sizeof(double);
  for (const auto* ids : {&request.exclude, &request.candidates, &request.away_from, &request.like,
                          &request.explain, &request.previous})
    bytes += EstimateBytes(*ids);
  for (const Boost& boost : request.boosts) bytes += EstimateBytes(boost.where);
  return bytes;
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SIZES_H_
