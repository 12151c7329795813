#ifndef FAIRPICK_TESTS_E2E_SERVER_PROCESS_H_
#define FAIRPICK_TESTS_E2E_SERVER_PROCESS_H_

#include <stdexcept>
#include <string>
#include <vector>

#include "client/cpp/client.h"
#include "google/protobuf/text_format.h"
#include "tests/support/process.h"

namespace fairpick::testing {

// A real fairpick-server on a free loopback port.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const std::vector<std::string>& flags = {"--memory"},
                         const std::string& listen = "127.0.0.1:0");
  ~ServerProcess();  // Expects a clean exit.
};

// A message from protobuf's text format.
template <class Message>
Message Parse(const std::string& text) {
  Message message;
  if (!google::protobuf::TextFormat::ParseFromString(text, &message)) {
    throw std::invalid_argument(text);
  }
  return message;
}

// Ids "first" to "first + count - 1" on a line at that coordinate, in groups "even" and "odd".
std::vector<v1::Element> Line(int first, int count);

std::vector<std::string> SortedIds(const v1::Summary& summary);

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_E2E_SERVER_PROCESS_H_
