// The same summary with no server: a sketch, a snapshot of it, and the solver.

#include <iostream>
#include <vector>

#include "fairpick/core/sketch/sketch.h"
#include "fairpick/core/solve/solver.h"

int main() {
  const auto config = Resolve(fairpick::Config{.dimension = 2, .fairness = {.k = 4}}).value();
  fairpick::Sketch sketch(config);

  const fairpick::Micros now = 0;  // Only time windows read it.
  const std::vector<fairpick::Element> products = {{"a", "big", {0, 0}},   {"b", "big", {1, 0}},
                                                   {"c", "big", {9, 1}},   {"d", "small", {0, 8}},
                                                   {"e", "small", {8, 9}}, {"f", "small", {5, 5}}};
  for (const fairpick::Element& product : products) {
    const fairpick::ElementView batch[] = {product.View()};
    if (const absl::Status checked = sketch.Check(batch, now); !checked.ok()) {
      std::cerr << checked.message() << "\n";
      return 1;
    }
    sketch.Push(batch, now);
  }

  const auto request = Resolve(fairpick::Request(), config).value();
  const auto summary = Solve(config, sketch.Snapshot(now), request, [] { return false; }).value();
  for (const auto& element : summary.elements)
    std::cout << element.id << " " << element.group << "\n";
}
