#include "tests/e2e/server_process.h"

#include <algorithm>
#include <csignal>

#include "gtest/gtest.h"

namespace fairpick::testing {
namespace {

std::vector<std::string> CommandFor(std::vector<std::string> flags, const std::string& listen) {
  flags.insert(flags.begin(), {FAIRPICK_SERVER, "--listen", listen, "--admin-listen", "off"});
  return flags;
}

}  // namespace

ServerProcess::ServerProcess(const std::vector<std::string>& flags, const std::string& listen)
    : Process(CommandFor(flags, listen), "listening on ") {}

ServerProcess::~ServerProcess() {
  if (running()) {
    EXPECT_EQ(Stop(SIGTERM), 0);
  }
}

std::vector<v1::Element> Line(int first, int count) {
  std::vector<v1::Element> elements(count);
  for (v1::Element& element : elements) {
    element.set_id(std::to_string(first));
    element.set_group(first % 2 == 0 ? "even" : "odd");
    element.add_vector(static_cast<float>(first++));
  }
  return elements;
}

std::vector<std::string> SortedIds(const v1::Summary& summary) {
  std::vector<std::string> ids;
  for (const v1::Element& element : summary.elements()) ids.push_back(element.id());
  std::sort(ids.begin(), ids.end());
  return ids;
}

}  // namespace fairpick::testing
