#include "server/log/buffered_sink.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <string_view>
#include <thread>
#include <utility>

#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

constexpr size_t kBufferBytes = 1 << 20;

// Gives up if nobody can read the file any more.
void WriteAll(int file, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(file, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (pollfd room{file, POLLOUT, 0}; errno == EAGAIN) {
      poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return;
    }
  }
}

}  // namespace

BufferedSink::BufferedSink(int file) {
  std::thread([this, file] { WriteForever(file); }).detach();
}

void BufferedSink::sink_it_(const spdlog::details::log_msg& message) {
  if (buffer_.size() >= kBufferBytes) {
    ++dropped_;
    return;
  }
  spdlog::memory_buf_t line;
  formatter_->format(message, line);
  buffer_.append(line.data(), line.size());
  changed_.notify_all();
}

void BufferedSink::flush_() {
  changed_.wait_for(mutex_, std::chrono::seconds(1), [&] { return buffer_.empty() && !writing_; });
}

void BufferedSink::WriteForever(int file) {
  for (int64_t reported = 0;;) {
    std::string lines;
    {
      std::unique_lock lock(mutex_);
      writing_ = false;
      changed_.notify_all();
      changed_.wait(lock, [&] { return !buffer_.empty(); });
      lines.swap(buffer_);
      writing_ = true;
    }
    if (const int64_t dropped = dropped_; dropped > reported) {
      spdlog::warn("dropped {} lines, since the log was not read in time",
                   dropped - std::exchange(reported, dropped));
    }
    WriteAll(file, lines);
  }
}

}  // namespace fairpick
