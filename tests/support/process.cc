#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <utility>

namespace fairpick::testing {

Process::Process(const std::vector<std::string>& command, const std::string& before_address) {
  std::vector<const char*> arguments(command.size() + 1);
  for (size_t i = 0; i < command.size(); ++i) arguments[i] = command[i].c_str();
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
    if (const size_t at = text.find(before_address); at != std::string::npos) {
      address_ = text.substr(at + before_address.size());
      address_.pop_back();
      return;
    }
  }
  throw std::runtime_error(command[0] + " did not start: " + log);
}

Process::~Process() {
  if (running()) Stop(SIGKILL);
  fclose(log_);
}

int Process::Stop(int signal) {
  kill(pid_, signal);
  for (char line[500]; fgets(line, sizeof line, log_) != nullptr;) fputs(line, stderr);
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return status;
}

TemporaryDirectory::TemporaryDirectory()
    : path_(std::filesystem::temp_directory_path() / "fairpick-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

TemporaryDirectory::~TemporaryDirectory() { std::filesystem::remove_all(path_); }

}  // namespace fairpick::testing
