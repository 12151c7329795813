#ifndef FAIRPICK_TESTS_SUPPORT_PROCESS_H_
#define FAIRPICK_TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <cstdio>
#include <string>
#include <vector>

namespace fairpick::testing {

// A server that logs to standard error. It dies with the test program at the latest.
class Process {
 public:
  // Waits for a line of the log with `before_address` in it.
  Process(const std::vector<std::string>& command, const std::string& before_address);
  Process(const Process&) = delete;
  ~Process();

  const std::string& address() const { return address_; }  // The rest of that line.
  bool running() const { return pid_ != 0; }

  // Sends the signal, waits, and returns the status from waitpid().
  int Stop(int signal);

 private:
  pid_t pid_ = 0;
  FILE* log_ = nullptr;
  std::string address_;
};

class TemporaryDirectory {
 public:
  TemporaryDirectory();
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory();

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SUPPORT_PROCESS_H_
