#ifndef FAIRPICK_TESTS_E2E_SERVER_PROCESS_H_
#define FAIRPICK_TESTS_E2E_SERVER_PROCESS_H_

#include <sys/types.h>

#include <cstdio>
#include <string>
#include <vector>

#include "client/cpp/client.h"
#include "google/protobuf/text_format.h"

namespace fairpick::testing {

// A real fairpick-server on a free loopback port. It dies with the test program at the latest.
class ServerProcess {
 public:
  explicit ServerProcess(const std::vector<std::string>& flags = {"--memory"},
                         const std::string& listen = "127.0.0.1:0");
  ServerProcess(const ServerProcess&) = delete;
  ~ServerProcess();  // Expects a clean exit.

  const std::string& address() const { return address_; }

  // Sends the signal, waits, and returns the status from waitpid().
  int Stop(int signal);

 private:
  pid_t pid_ = 0;
  FILE* log_ = nullptr;
  std::string address_;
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
