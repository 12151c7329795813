#include "client/cli/plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/input/spelling.h"
#include "client/cli/projection.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kMaxPoints = 5'000;
constexpr size_t kMaxValues = 4 << 20;
constexpr size_t kMaxLegendRows = 24;
constexpr int kMaxNamedElements = 40;

// The picture, and the frame of the points within it.
constexpr int kWidth = 1'000;
constexpr int kHeight = 680;
constexpr double kLeft = 80;
constexpr double kTop = 70;
constexpr double kFrameWidth = 660;
constexpr double kFrameHeight = 550;

using Point = std::array<double, 2>;

std::string AsXmlText(absl::string_view text) {
  return absl::StrReplaceAll(
      Printable(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\uFFFE", "\uFFFD"}, {"\uFFFF", "\uFFFD"}});
}

std::string Shortened(const std::string& text, size_t columns) {
  std::string shown = Printable(text);
  if (DisplayWidth(shown) <= columns) return shown;
  size_t length = std::min(shown.size(), 4 * columns);
  while ((shown[length] & 0xC0) == 0x80 || DisplayWidth(shown.substr(0, length)) >= columns)
    --length;
  return shown.substr(0, length) + "…";
}

std::string Text(double x, double y, absl::string_view text, absl::string_view attributes = "") {
  return absl::StrFormat("<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, attributes,
                         AsXmlText(text));
}

// Ten that are easy to tell apart, and then round the hue circle by the golden angle.
std::string Colour(size_t index) {
  constexpr const char* kFirst[] = {"#0072b2", "#e69f00", "#009e73", "#d5281b", "#8e5ac8",
                                    "#56b4e9", "#8c564b", "#e377c2", "#a8ab12", "#555555"};
  if (index < std::size(kFirst)) return kFirst[index];
  const auto channel = [&](int third) {
    return std::lround(135 + 85 * std::cos(2.39996 * static_cast<double>(index) + 2.0944 * third));
  };
  return absl::StrFormat("#%02x%02x%02x", channel(0), channel(1), channel(2));
}

// Places points on the page, with one scale for both axes so that distances look as they are.
class Frame {
 public:
  explicit Frame(const std::vector<Point>& points) {
    const Point size = {kFrameWidth, kFrameHeight};
    for (int axis = 0; axis < 2 && !points.empty(); ++axis) {
      const auto [low, high] =
          std::minmax_element(points.begin(), points.end(),
                              [&](const Point& a, const Point& b) { return a[axis] < b[axis]; });
      centre_[axis] = ((*low)[axis] + (*high)[axis]) / 2;
      per_pixel_ = std::max({per_pixel_, ((*high)[axis] - (*low)[axis]) / (0.88 * size[axis]),
                             std::abs(centre_[axis]) * 1e-8});
    }
    if (per_pixel_ == 0) per_pixel_ = 0.01;
  }

  double X(double value) const {
    return kLeft + kFrameWidth / 2 + (value - centre_[0]) / per_pixel_;
  }
  double Y(double value) const {
    return kTop + kFrameHeight / 2 - (value - centre_[1]) / per_pixel_;
  }

  std::string Draw(const std::array<std::string, 2>& names) const {
    std::string svg =
        absl::StrFormat("<rect x='%g' y='%g' width='%g' height='%g' fill='none' stroke='#bbb'/>\n",
                        kLeft, kTop, kFrameWidth, kFrameHeight);
    const double bottom = kTop + kFrameHeight;
    for (const double tick : Ticks(centre_[0], kFrameWidth)) {
      absl::StrAppendFormat(&svg, "<path d='M%.1f %gv5' stroke='#bbb'/>\n", X(tick), bottom);
      svg += Text(X(tick), bottom + 19, absl::StrFormat("%.8g", tick),
                  "text-anchor='middle' font-size='11'");
    }
    for (const double tick : Ticks(centre_[1], kFrameHeight)) {
      absl::StrAppendFormat(&svg, "<path d='M%g %.1fh-5' stroke='#bbb'/>\n", kLeft, Y(tick));
      svg += Text(kLeft - 8, Y(tick) + 4, absl::StrFormat("%.8g", tick),
                  "text-anchor='end' font-size='11'");
    }
    return svg + Text(kLeft + kFrameWidth / 2, bottom + 44, names[0], "text-anchor='middle'") +
           Text(-(kTop + kFrameHeight / 2), 20, names[1],
                "text-anchor='middle' transform='rotate(-90)'");
  }

 private:
  // Multiples of 1, 2 or 5 times a power of ten, at least 70 pixels apart.
  std::vector<double> Ticks(double centre, double pixels) const {
    const double least = 70 * per_pixel_;
    double step = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {2.0, 2.5, 2.0}) step *= step < least ? factor : 1;
    std::vector<double> ticks;
    const double reach = pixels / 2 * per_pixel_;
    for (auto n = static_cast<int64_t>(std::ceil((centre - reach) / step));
         static_cast<double>(n) * step <= centre + reach; ++n) {
      ticks.push_back(static_cast<double>(n) * step);
    }
    return ticks;
  }

  Point centre_ = {};
  double per_pixel_ = 0;
};

// The groups' colours. Those with most places in the summary get the clearest.
class Legend {
 public:
  Legend(const std::vector<std::string>& groups, const v1::Summary& summary) {
    std::map<std::string, int> chosen;
    for (const std::string& group : groups) chosen[group];
    for (const v1::Element& element : summary.elements()) ++chosen[element.group()];
    rows_.assign(chosen.begin(), chosen.end());
    std::stable_sort(rows_.begin(), rows_.end(),
                     [](const auto& a, const auto& b) { return a.second > b.second; });
    for (size_t i = 0; i < rows_.size(); ++i) colours_[rows_[i].first] = Colour(i);
  }

  const std::string& ColourOf(const std::string& group) const { return colours_.at(group); }

  std::string Draw() const {
    const double x = kLeft + kFrameWidth + 24;
    double y = kTop + 10;
    std::string svg = Text(x - 6, y, "group (chosen)", "fill='#666'");
    for (const auto& [group, count] : absl::MakeSpan(rows_).subspan(0, kMaxLegendRows)) {
      y += 21;
      absl::StrAppendFormat(&svg, "<rect x='%g' y='%g' width='12' height='12' rx='3' fill='%s'/>\n",
                            x - 6, y - 10, ColourOf(group));
      svg +=
          Text(x + 12, y,
               absl::StrCat(group.empty() ? "no label" : Shortened(group, 26), " (", count, ")"));
    }
    if (rows_.size() <= kMaxLegendRows) return svg;
    return svg + Text(x - 6, y + 21, absl::StrCat("and ", rows_.size() - kMaxLegendRows, " more"));
  }

 private:
  std::vector<std::pair<std::string, int>> rows_;
  std::map<std::string, std::string> colours_;
};

// A rectangle on the page, by its centre.
struct Box {
  double x;
  double y;
  double width;
  double height;

  bool Overlaps(const Box& other) const {
    return 2 * std::abs(x - other.x) < width + other.width &&
           2 * std::abs(y - other.y) < height + other.height;
  }
};

// Above or below its mark, if either place is free. Every mark also has its id as a tooltip.
std::string DrawName(const std::string& name, Box mark, std::vector<Box>& taken) {
  for (const double offset : {-15, 16}) {
    const Box box{mark.x, mark.y + offset, 7.5 * static_cast<double>(DisplayWidth(name)), 13};
    if (std::any_of(taken.begin(), taken.end(), std::bind_front(&Box::Overlaps, box))) continue;
    taken.push_back(box);
    // Twice, for a halo that keeps it readable over the points.
    return Text(box.x, box.y + 4, name, "stroke='white' stroke-width='3' opacity='0.8'") +
           Text(box.x, box.y + 4, name);
  }
  return "";
}

std::string DrawChosen(const v1::Summary& summary, absl::Span<const Point> points,
                       const Frame& frame, const Legend& legend) {
  std::vector<Box> taken;
  for (const Point& point : points) taken.push_back({frame.X(point[0]), frame.Y(point[1]), 15, 15});
  std::string names;
  std::string marks;
  for (int i = 0; i < summary.elements_size(); ++i) {
    const v1::Element& element = summary.elements(i);
    absl::StrAppendFormat(
        &marks, "<circle cx='%.1f' cy='%.1f' r='7' fill='%s'><title>%s</title></circle>\n",
        taken[i].x, taken[i].y, legend.ColourOf(element.group()),
        AsXmlText(element.id() + ": " + element.group()));
    if (summary.elements_size() <= kMaxNamedElements)
      names += DrawName(Shortened(element.id(), 14), taken[i], taken);
  }
  return absl::StrCat("<g font-size='11' text-anchor='middle'>\n", names, "</g>\n",
                      "<g id='summary' stroke='#111' stroke-width='1.5'>\n", marks, "</g>\n");
}

}  // namespace

ScatterPlot::ScatterPlot(size_t dimension, std::string noun, bool unit_length)
    : dimension_(dimension),
      noun_(std::move(noun)),
      unit_length_(unit_length),
      capacity_(std::min(kMaxPoints, kMaxValues / dimension)) {}

// Reservoir sampling.
void ScatterPlot::Add(const v1::Columns& columns, int row) {
  ++offered_;
  const size_t place = groups_.size() < capacity_ ? groups_.size() : random_() % offered_;
  if (place >= capacity_) return;
  groups_.resize(std::max(groups_.size(), place + 1));
  vectors_.resize(groups_.size() * dimension_);
  groups_[place] = columns.groups(row);
  const float* vector = columns.vectors().data() + row * dimension_;
  double squares = 0;
  for (size_t i = 0; i < dimension_; ++i) squares += std::pow(vector[i], 2);
  const double length = unit_length_ ? std::sqrt(squares) : 1;
  for (size_t i = 0; i < dimension_; ++i) {
    vectors_[place * dimension_ + i] = static_cast<float>(vector[i] / length);
  }
}

std::string ScatterPlot::Draw(const v1::Summary& summary) const {
  std::vector<float> vectors = vectors_;
  for (const v1::Element& element : summary.elements()) {
    vectors.insert(vectors.end(), element.vector().begin(), element.vector().end());
  }
  const auto [points, explained] = Project(vectors, dimension_, groups_.size());
  const Frame frame(points);
  const Legend legend(groups_, summary);

  std::array<std::string, 2> axes;
  for (int i = 0; i < 2 && std::cmp_less(i, dimension_); ++i) {
    axes[i] = dimension_ > 2 ? absl::StrFormat("principal component %d (%.0f%% of the variance)",
                                               i + 1, 100 * explained[i])
              : features_.size() == dimension_ ? Shortened(features_[i], 60)
                                               : absl::StrCat("coordinate ", i + 1);
  }
  const std::string title = absl::StrCat(summary.elements_size(), " of ", offered_, " ", noun_);
  const std::string remarks = absl::StrCat(
      summary.has_diversity() ? absl::StrFormat("diversity %.4g, ", summary.diversity()) : "",
      summary.fair() ? "fair" : "not fair",
      dimension_ > 2 ? absl::StrCat("; projected from ", dimension_,
                                    " dimensions, so points may look closer than they are")
                     : "",
      std::cmp_less(groups_.size(), offered_) ? absl::StrCat("; ", groups_.size(), " drawn") : "");

  std::string svg = absl::StrFormat(
      "<svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d' viewBox='0 0 %1$d %2$d' "
      "font-family='sans-serif' font-size='13' fill='#222'>\n<rect width='%1$d' height='%2$d' "
      "fill='white'/>\n",
      kWidth, kHeight);
  absl::StrAppend(&svg, Text(kLeft, 32, title, "font-size='18' font-weight='bold'"),
                  Text(kLeft, 54, remarks, "fill='#666'"), frame.Draw(axes), legend.Draw(),
                  "<g id='data' fill-opacity='0.35'>\n");
  for (size_t i = 0; i < groups_.size(); ++i) {
    absl::StrAppendFormat(&svg, "<circle cx='%.1f' cy='%.1f' r='%d' fill='%s'/>\n",
                          frame.X(points[i][0]), frame.Y(points[i][1]),
                          groups_.size() > 500 ? 2 : 4, legend.ColourOf(groups_[i]));
  }
  return absl::StrCat(
      svg, "</g>\n",
      DrawChosen(summary, absl::MakeSpan(points).subspan(groups_.size()), frame, legend),
      "</svg>\n");
}

}  // namespace fairpick::cli
