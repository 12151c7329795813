// Prints one JSON object of measurements. docs/performance.md explains each key.

#include <iostream>
#include <string>

#include "CLI/CLI.hpp"
#include "hwy/targets.h"
#include "spdlog/spdlog.h"
#include "tests/bench/suites.h"

int main(int argc, char** argv) {
  CLI::App app("Measures fairpick's speed and memory over loopback.");
  bool ratios = false;
  bool pages = false;
  bool hard = false;
  bool scaling = false;
  bool durability = false;
  bool avx2 = false;
  std::string only;
  std::string server;
  std::string vectors;
  app.add_flag("--ratios", ratios, "The service against the limits of its transport");
  app.add_flag("--pages", pages, "Select on Fashion-MNIST, against a vectorised MMR");
  app.add_flag("--hard", hard, "Requests of awkward shapes: ties, tight rules, many tags");
  app.add_flag("--scaling", scaling, "Load, many streams and unusual sizes");
  app.add_flag("--durability", durability, "Storage, in the temporary directory");
  app.add_flag("--avx2", avx2, "Use nothing newer than AVX2");
  app.add_option("--only", only, "Only the sections whose name contains this, such as d128");
  CLI::Option* array =
      app.add_option("--vectors", vectors, "A .npy file, with a column g beside it");
  app.add_option("--push-to", server, "The C++ client's rate into this server's stream s")
      ->needs(array);
  CLI11_PARSE(app, argc, argv);
  if (!ratios && !pages && !hard && !scaling && !durability && server.empty()) {
    std::cerr << app.help();
    return 2;
  }
  spdlog::set_level(spdlog::level::off);        // It would write among the results.
  if (avx2) hwy::DisableTargets(HWY_AVX2 - 1);  // Better targets have lower bits.
  fairpick::bench::Report report(only);
  if (ratios) MeasureRatios(report);
  if (pages) MeasurePages(report);
  if (hard) MeasureHardRequests(report);
  if (scaling) MeasureScaling(report);
  if (durability) MeasureDurability(report);
  if (!server.empty()) MeasurePush(server, vectors, report);
  std::cout << report.Json();
}
