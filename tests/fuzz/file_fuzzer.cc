// Any bytes as a file: they give valid elements or an error, and the same ones when read again.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "client/cli/input/element_reader.h"
#include "core/base/text.h"
#include "tests/fuzz/seeds.h"

namespace fairpick::testing {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

// A path to these bytes, in memory.
std::string Store(int file, absl::string_view bytes) {
  Require(ftruncate(file, 0) == 0 &&
          pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return absl::StrCat("/proc/self/fd/", file);
}

cli::InputOptions OptionsFrom(uint8_t bits, absl::string_view content) {
  static const int file = memfd_create("input", 0);
  static const int table = memfd_create("table", 0);
  cli::InputOptions options{.path = Store(file, content),
                            .standardize = (bits & 1) != 0,
                            .no_header = (bits & 2) != 0,
                            .skip_bad_rows = (bits & 4) != 0,
                            .read_twice = true};
  if ((bits & 8) != 0) options.columns = {{.id = {"id"}, .group = {"g"}}};
  if ((bits & 16) != 0) options.columns.time = {"3"};
  if ((bits & 24) == 8) options.columns.attributes = {"3"};
  if ((bits & 32) != 0) options.table = Store(table, "id,g,t\na,b,1\nc,d,2\n");
  if ((bits & 64) != 0) options.metric = Metric::kAngular;
  if ((bits & 130) == 128) options.header_line = 2;
  return options;
}

// All elements, unless there is an error.
absl::StatusOr<std::string> ReadAll(cli::ElementReader& reader) {
  std::string all;
  while (true) {
    const absl::StatusOr<cli::RowBatch> batch = reader.Next();
    if (!batch.ok()) return batch.status();
    if (batch->origins.empty()) return all;
    const v1::Columns& columns = batch->columns;
    Require(columns.vectors_size() == columns.ids_size() * reader.dimension());
    for (const float value : columns.vectors()) Require(std::isfinite(value));
    for (const std::string& id : columns.ids()) Require(!id.empty() && IsUtf8(id));
    for (const std::string& group : columns.groups()) Require(IsUtf8(group));
    all += columns.SerializeAsString();
  }
}

std::string Npy(absl::string_view header) {
  return absl::StrCat("\x93NUMPY\1", std::string{0, static_cast<char>(header.size()), 0}, header,
                      std::string(32, '?'));
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  using std::string_literals::operator""s;
  std::vector<std::string> seeds;
  for (const std::string& content :
       {"id,g,t,x\na,b,2024-05-17T09:30:00Z,1\n\"c\"\"\",B,5/17/24 9:30 PM,2e3\nTotal,,1,2001\n"s,
        "id,g,t,x\na,b,\"['c\\'', \"\"\\u00e9\"\"]\",1\nd,e,f|g,2\n"s,
        "sep=;\r\nTitle\r\nid;g;t;x\r\na;\xE9;17.05.2024;1.234,5\r\n"s,
        "id\tg\tt\tv\na\tb\t1715981400\t[1, 2]\nc\td\t20240517\t(3 4)\n"s,
        "\xFF\xFE"
        "1\0 \0"
        "2\0\n\0"s,
        R"({"id":"a\u00e9","g":null,"t":1,"v":[1,2.5],"o":{"x":true}})"s,
        R"j([{"id":"a","g":NaN,"d":[{"v":[1,2.5]}]}, {"id":"b","d":[{"v":"t([[3.5,4]])"}]}])j"s,
        "\2\0\0\0abcdefgh\2\0\0\0abcdefgh"s, "2 2\n\" 1 2\nb 3 4\n"s,
        "\x1F\x8B\x08\0\0\0\0\0\0\x03\x01\x04\0\xFB\xFF"
        "1,2\n"s,
        Npy("{'descr': '<f2', 'fortran_order': True, 'shape': (2, 2), }"),
        Npy("{'descr': '>i4', 'fortran_order': False, 'shape': (2, 1, 2), }")}) {
    for (const char bits : {0, 5, 28, 40}) seeds.push_back(bits + content);
  }
  WriteSeeds(seeds);
  return 0;
}

// The first byte chooses the flags.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const auto reader = cli::ElementReader::Open(
      OptionsFrom(data[0], {reinterpret_cast<const char*>(data) + 1, size - 1}));
  const absl::StatusOr<std::string> first = reader.ok() ? ReadAll(**reader) : reader.status();
  if (first.ok()) {
    Require((*reader)->Rewind().ok() && ReadAll(**reader) == first);
  } else {
    Require(Printable(first.status().message()) == first.status().message());
  }
  return 0;
}

}  // namespace fairpick::testing
