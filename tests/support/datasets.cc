#include "tests/support/datasets.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/input/element_reader.h"
#include "core/base/status_macros.h"
#include "core/metric/kernels.h"

namespace fairpick::testing {
namespace {

// Low numbers are the likeliest.
int Skewed(int count, Random& random) {
  return static_cast<int>(count * std::pow(random.Real(0, 1), 3));
}

absl::StatusOr<std::vector<uint8_t>> ReadIdx(const std::string& name, size_t header, size_t size) {
  const std::string path = "/usr/share/datasets/fashion-mnist/" + name;
  std::vector<uint8_t> bytes(header + size);
  gzFile file = gzopen(path.c_str(), "rb");
  const int read = gzread(file, bytes.data(), bytes.size());
  gzclose(file);
  if (read != static_cast<int>(bytes.size())) {
    return absl::NotFoundError("cannot read " + path + ": install dataset-fashion-mnist");
  }
  return std::vector<uint8_t>(bytes.begin() + static_cast<ptrdiff_t>(header), bytes.end());
}

std::vector<double> Variances(const Dataset& data) {
  std::vector<double> sums(data.dimension);
  std::vector<double> squares(data.dimension);
  for (size_t i = 0; i < data.values.size(); ++i) {
    sums[i % data.dimension] += data.values[i];
    squares[i % data.dimension] += double{data.values[i]} * data.values[i];
  }
  const auto n = static_cast<double>(data.size());
  for (size_t i = 0; i < data.dimension; ++i)
    squares[i] = squares[i] / n - std::pow(sums[i] / n, 2);
  return squares;
}

void Drift(Dataset& data, Random& random) {
  const std::vector<double> variances = Variances(data);
  std::vector<double> travel;
  travel.reserve(variances.size());
  for (const double variance : variances) {
    travel.push_back((random.OneIn(2) ? 2 : -2) * std::sqrt(std::max(0.0, variance)));
  }
  for (size_t row = 0; row < data.size(); ++row) {
    const double progress = static_cast<double>(row) / static_cast<double>(data.size());
    for (size_t i = 0; i < data.dimension; ++i) {
      data.values[row * data.dimension + i] += static_cast<float>(progress * travel[i]);
    }
  }
}

}  // namespace

Dataset Blobs(size_t rows, int groups, uint64_t seed) {
  Random random(seed);
  std::array<std::array<double, 2>, 10> centres;
  for (auto& centre : centres) centre = {random.Real(-10, 10), random.Real(-10, 10)};
  Dataset data;
  while (data.size() < rows) {
    const auto [x, y] = centres[random.Int(0, 9)];
    const std::array point = {static_cast<float>(x + random.Normal()),
                              static_cast<float>(y + random.Normal())};
    data.Add(point, random.Int(0, groups - 1));
  }
  return data;
}

Dataset Embeddings(size_t rows, size_t dimension, int groups, uint64_t seed) {
  constexpr int kClusters = 200;
  Random random(seed);
  std::vector<double> centres(kClusters * dimension);
  for (double& value : centres) value = random.Normal();
  std::vector<double> spreads(kClusters);
  for (double& spread : spreads) spread = random.Real(0.2, 0.7);
  Dataset data;
  std::vector<float> point(dimension);
  while (data.size() < rows) {
    const int cluster = Skewed(kClusters, random);
    for (size_t i = 0; i < dimension; ++i) {
      point[i] =
          static_cast<float>(centres[cluster * dimension + i] + spreads[cluster] * random.Normal());
    }
    data.Add(point, random.Int(0, groups - 1));
  }
  return data;
}

Dataset CensusLike(size_t rows, int groups, uint64_t seed) {
  Random random(seed);
  Dataset data;
  while (data.size() < rows) {
    const std::array values = {std::round(std::abs(random.Normal()) * 23) / 14,
                               std::exp(0.5 * random.Normal()) * 1.7,
                               std::round(random.Normal() * 2.5) / 2.5,
                               random.OneIn(12) ? std::min(13.0, std::exp(random.Normal())) : 0.0,
                               random.OneIn(20) ? 4.6 + random.Normal() : 0.0,
                               random.OneIn(2) ? std::round(random.Normal() * 3.4) / 2.4 : 0.0};
    data.Add(std::vector<float>(values.begin(), values.end()), Skewed(groups, random));
  }
  return data;
}

Dataset Awkward(size_t rows, int groups, Random& random) {
  Dataset data{.metric = static_cast<Metric>(random.Int(0, 2))};
  const bool angular = data.metric == Metric::kAngular;
  std::vector<float> point(random.Int(angular ? 2 : 1, 3));
  const bool duplicates = random.OneIn(3);
  const bool skewed = random.OneIn(2);
  const bool tight_last_group = random.OneIn(4);
  const double growth = random.OneIn(3) ? random.Real(0.6, 1.6) : 1;
  double scale = std::pow(10, random.Int(-3, 3));
  for (; data.size() < rows; scale *= growth) {
    const int group = skewed ? Skewed(groups, random) : random.Int(0, groups - 1);
    const double spread = tight_last_group && group == groups - 1 ? 0.01 : 1;
    for (float& value : point) value = static_cast<float>(scale * spread * random.Normal());
    if (duplicates && data.size() > 0 && random.OneIn(2)) {
      const auto earlier = data.vector(random.Int(0, static_cast<int>(data.size()) - 1));
      point.assign(earlier.begin(), earlier.end());
    }
    data.Add(point, group);
  }
  const Order order = random.OneIn(2) ? Order::kSorted : Order::kGrouped;
  return random.OneIn(3) ? Reorder(data, order, 0) : data;
}

Dataset Line(const std::vector<Spot>& spots) {
  Dataset data;
  for (const Spot& spot : spots) {
    data.Add({&spot.x, 1}, spot.group);
    data.scores.push_back(spot.score);
  }
  return data;
}

Dataset Scored(Dataset data, uint64_t seed) {
  Random random(~seed);
  while (data.scores.size() < data.size()) data.scores.push_back(random.Normal());
  return data;
}

Dataset Catalogue(Dataset data, int brands, uint64_t seed) {
  Random random(seed);
  const auto skewed = [&](int most) { return std::min(random.Int(0, most), random.Int(0, most)); };
  while (data.attributes.size() < data.size()) {
    AttributeMap& attributes = data.attributes.emplace_back();
    std::vector<std::string> genres(random.OneIn(12) ? 0 : random.Int(1, 3));
    for (std::string& genre : genres) genre = absl::StrCat("genre", skewed(9));
    if (!genres.empty()) attributes["genre"] = genres;
    const int brand = skewed(2 * brands);
    if (random.OneIn(2)) attributes["brand"] = static_cast<double>(brand);
    if (!random.OneIn(6)) attributes.try_emplace("brand", std::to_string(brand));
    if (!random.OneIn(15)) attributes["price"] = static_cast<double>(random.Int(0, 99));
  }
  return data;
}

absl::StatusOr<Dataset> ReadCsv(const cli::InputOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(const auto reader, cli::ElementReader::Open(options));
  Dataset data{.dimension = static_cast<size_t>(reader->dimension())};
  std::vector<std::string> labels;
  while (true) {
    FAIRPICK_ASSIGN_OR_RETURN(const cli::RowBatch batch, reader->Next());
    if (batch.origins.empty()) break;
    const v1::Columns& columns = batch.columns;
    data.values.insert(data.values.end(), columns.vectors().begin(), columns.vectors().end());
    labels.insert(labels.end(), columns.groups().begin(), columns.groups().end());
  }
  std::map<std::string, int> numbers;
  for (const std::string& label : labels) numbers[label];
  int next = 0;
  for (auto& [label, number] : numbers) number = next++;
  for (const std::string& label : labels) data.groups.push_back(numbers[label]);
  return data;
}

absl::StatusOr<Dataset> FashionMnist() {
  constexpr size_t kImages = 60'000;
  Dataset data{.dimension = 784};
  FAIRPICK_ASSIGN_OR_RETURN(const auto pixels,
                            ReadIdx("train-images-idx3-ubyte.gz", 16, kImages * data.dimension));
  FAIRPICK_ASSIGN_OR_RETURN(const auto labels, ReadIdx("train-labels-idx1-ubyte.gz", 8, kImages));
  data.groups.assign(labels.begin(), labels.end());
  data.values.assign(pixels.begin(), pixels.end());
  for (float& value : data.values) value /= 255;
  return data;
}

Dataset EmbeddedImages(const Dataset& images, size_t rows) {
  constexpr size_t kSide = 28;
  constexpr size_t kDimension = 128;
  std::vector<double> mean(images.dimension);
  for (size_t i = 0; i < images.values.size(); ++i)
    mean[i % mean.size()] += images.values[i] / static_cast<double>(images.size());
  Random random(1);
  std::vector<std::vector<float>> directions(kDimension, std::vector<float>(images.dimension));
  for (auto& direction : directions)
    std::ranges::generate(direction, [&] { return random.Normal(); });

  Dataset data{.metric = Metric::kAngular};
  std::vector<float> image(images.dimension);
  std::vector<float> vector(kDimension);
  for (size_t row = 0; row < rows; ++row) {
    const size_t variant = row / images.size();
    const auto pixels = images.vector(row % images.size());
    for (size_t i = 0; i < image.size(); ++i) {
      const size_t column =
          ((variant % 2 == 0 ? i % kSide : kSide - 1 - i % kSide) + variant / 2) % kSide;
      image[i] = pixels[i - i % kSide + column] - static_cast<float>(mean[i]);
    }
    for (size_t i = 0; i < kDimension; ++i)
      vector[i] = static_cast<float>(kernels::Dot(image, directions[i]));
    kernels::Normalize(vector, vector.data());
    data.Add(vector, images.groups[row % images.size()]);
  }
  return data;
}

Dataset Standardized(Dataset data) {
  const std::vector<double> variances = Variances(data);
  for (size_t i = 0; i < data.values.size(); ++i) {
    data.values[i] /= static_cast<float>(std::sqrt(variances[i % data.dimension]));
  }
  return data;
}

Dataset Reorder(const Dataset& data, Order order, uint64_t seed) {
  Random random(seed);
  Rows rows = data.All();
  if (order != Order::kAsGiven) std::shuffle(rows.begin(), rows.end(), random.engine());
  const auto sort_by = [&](auto key) {
    std::stable_sort(rows.begin(), rows.end(), [&](size_t a, size_t b) { return key(a) < key(b); });
  };
  if (order == Order::kGrouped) sort_by([&](size_t row) { return data.groups[row]; });
  if (order == Order::kSorted) {
    const std::vector<double> variances = Variances(data);
    const size_t axis = std::max_element(variances.begin(), variances.end()) - variances.begin();
    sort_by([&](size_t row) { return data.vector(row)[axis]; });
  }
  Dataset reordered = data.Subset(rows);
  if (order == Order::kDrifting) Drift(reordered, random);
  return reordered;
}

}  // namespace fairpick::testing
