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

inline size_t EstimateBytes(const Request& request) {
  size_t bytes = sizeof request + EstimateBytes(request.exclude) +
                 EstimateBytes(request.candidates) + EstimateBytes(request.away_from) +
                 EstimateBytes(request.include_elements) + request.query.size() * sizeof(float) +
                 request.candidate_scores.size() * sizeof(double);
  for (const Condition& condition : request.where)
    bytes += EstimateBytes(condition.any_of) + EstimateBytes(condition.none_of);
  return bytes;
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SIZES_H_
