// Creates a stream, pushes six products and prints the summary. docs/install.md builds it.

#include <cstdlib>
#include <iostream>
#include <string>

#include "fairpick/client/client.h"

template <class Result>
Result OrExit(absl::StatusOr<Result> result) {
  if (result.ok()) return *std::move(result);
  std::cerr << result.status().message() << "\n";
  std::exit(1);
}

int main() {
  const char* address = std::getenv("FAIRPICK_SERVER");
  const fairpick::Client client(address != nullptr ? address : "127.0.0.1:50051");
  const std::string stream = "cpp-example";

  fairpick::v1::StreamConfig config;
  config.set_dimension(2);
  config.mutable_fairness()->set_k(4);
  OrExit(client.CreateStream(stream, config));

  fairpick::v1::Columns columns;
  for (const char* id : {"a", "b", "c", "d", "e", "f"}) columns.add_ids(id);
  for (const char* group : {"big", "big", "big", "small", "small", "small"})
    columns.add_groups(group);
  for (const float value : {0, 0, 1, 0, 9, 1, 0, 8, 8, 9, 5, 5}) columns.add_vectors(value);
  OrExit(client.PushBatch(stream, columns));

  const fairpick::v1::Summary summary = OrExit(client.GetSummary(stream));
  for (const auto& element : summary.elements())
    std::cout << element.id() << " " << element.group() << "\n";
}
