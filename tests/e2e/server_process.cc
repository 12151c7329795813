#include "tests/e2e/server_process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <stdexcept>
#include <utility>

#include "gtest/gtest.h"

namespace fairpick::testing {

ServerProcess::ServerProcess(const std::vector<std::string>& flags, const std::string& listen) {
  std::vector<const char*> arguments = {FAIRPICK_SERVER, "--listen", listen.c_str(),
                                        "--admin-listen", "off"};
  for (const std::string& flag : flags) arguments.push_back(flag.c_str());
  arguments.push_back(nullptr);
  int pipe_ends[2];
  if (pipe2(pipe_ends, O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
  pid_ = fork();
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(pipe_ends[1], STDERR_FILENO);
    execv(arguments[0], const_cast<char**>(arguments.data()));
    _exit(127);
  }
  close(pipe_ends[1]);
  log_ = fdopen(pipe_ends[0], "r");
  std::string log;
  for (char line[500]; fgets(line, sizeof line, log_) != nullptr; log += line) {
    const std::string text = line;
    if (const size_t at = text.find("listening on "); at != std::string::npos) {
      address_ = text.substr(at + 13, text.size() - at - 14);
      return;
    }
  }
  throw std::runtime_error("the server did not start: " + log);
}

ServerProcess::~ServerProcess() {
  if (pid_ != 0) {
    EXPECT_EQ(Stop(SIGTERM), 0);
  }
  fclose(log_);
}

int ServerProcess::Stop(int signal) {
  kill(pid_, signal);
  for (char line[500]; fgets(line, sizeof line, log_) != nullptr;) fputs(line, stderr);
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return status;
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
