#ifndef FAIRPICK_CLIENT_CLI_PLOT_H_
#define FAIRPICK_CLIENT_CLI_PLOT_H_

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

// The points to draw a summary over: an even sample of a few thousand, if there are more.
class ScatterPlot {
 public:
  // `noun` is what the points are, in the plural. With `unit_length`, they are scaled to it.
  ScatterPlot(size_t dimension, std::string noun, bool unit_length = false);

  void Add(const v1::Columns& columns, int row);
  void NameAxes(std::vector<std::string> features) { features_ = std::move(features); }

  // The picture as SVG, coloured by group. The summary must have its vectors.
  std::string Draw(const v1::Summary& summary) const;

 private:
  size_t dimension_;
  std::string noun_;
  bool unit_length_;
  size_t capacity_;
  std::vector<std::string> features_;
  int64_t offered_ = 0;
  std::mt19937_64 random_;
  std::vector<float> vectors_;
  std::vector<std::string> groups_;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_PLOT_H_
