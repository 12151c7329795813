find_package(GTest CONFIG REQUIRED)
find_package(ZLIB REQUIRED)

fairpick_library(reference
  SOURCES reference/baselines.cc reference/brute_force.cc reference/dataset.cc reference/mmr.cc
          reference/plain_sketch.cc
  LINKS fairpick::model)

fairpick_library(support
  SOURCES support/datasets.cc support/run.cc
  LINKS fairpick::reference fairpick::core fairpick::input ZLIB::ZLIB)

fairpick_program(fairpick-compare
  SOURCES bench/compare.cc bench/contenders.cc
  LINKS fairpick::support CLI11::CLI11)

fairpick_program(fairpick-bench
  SOURCES bench/bench.cc bench/ratios.cc bench/rig.cc bench/scaling.cc
  LINKS fairpick::support fairpick::rpc fairpick::client CLI11::CLI11)
