find_package(GTest CONFIG REQUIRED)

fairpick_library(reference
  SOURCES reference/baselines.cc reference/brute_force.cc reference/dataset.cc reference/mmr.cc
          reference/plain_rules.cc reference/plain_sketch.cc
  LINKS fairpick::model)

fairpick_library(support
  SOURCES support/datasets.cc support/process.cc support/run.cc
  LINKS fairpick::reference fairpick::core fairpick::input ZLIB::ZLIB)

fairpick_program(fairpick-compare
  SOURCES bench/compare.cc bench/contenders.cc
  LINKS fairpick::support CLI11::CLI11)

# Highway includes this file again for each instruction set.
set_source_files_properties(bench/fast_mmr.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
fairpick_program(fairpick-bench
  SOURCES bench/bench.cc bench/durability.cc bench/fast_mmr.cc bench/hard_requests.cc
          bench/pages.cc bench/ratios.cc bench/rig.cc bench/scaling.cc
  LINKS fairpick::support fairpick::rpc fairpick::disk fairpick::client CLI11::CLI11)

foreach(name IN ITEMS file_fuzzer http_fuzzer import_fuzzer request_fuzzer)
  fairpick_program(${name} SOURCES fuzz/${name}.cc LINKS fairpick::input fairpick::admin fairpick::client)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  # Other builds only give clang-tidy the flags.
  if(NOT FAIRPICK_FUZZ)
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endforeach()

# Likewise. The tests build these as an outside project.
add_library(fairpick_examples OBJECT EXCLUDE_FROM_ALL
  ../client/examples/cpp/embedded.cc ../client/examples/cpp/remote.cc)
set_target_properties(fairpick_examples PROPERTIES UNITY_BUILD OFF)
target_link_libraries(fairpick_examples PRIVATE fairpick::core fairpick::client)

include(GoogleTest)
add_custom_target(tests DEPENDS fairpick fairpick-server)

# The label lets the sanitizer builds choose what to run.
function(fairpick_test name)
  fairpick_program(${name}_test ${ARGN})
  target_link_libraries(${name}_test PRIVATE GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name}_test PRIVATE FAIRPICK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # This takes a third off the time to build the tests' own code. The libraries keep their flags.
  if(NOT FAIRPICK_SANITIZE)
    target_compile_options(${name}_test PRIVATE -O1)
  endif()
  add_dependencies(tests ${name}_test)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       PROPERTIES LABELS ${name}
                       ENVIRONMENT TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/tsan.supp)
endfunction()

fairpick_test(core
  SOURCES core/attributes_test.cc core/audience_test.cc core/batching_test.cc core/fairness_test.cc
          core/guarantee_test.cc core/kept_window_test.cc core/planted_test.cc
          core/rules_test.cc core/sizing_test.cc
          core/index_test.cc core/objectives_test.cc
          core/large_set_test.cc core/metric_test.cc core/model_test.cc core/order_test.cc
          core/one_path_test.cc core/pins_test.cc core/query_test.cc core/relevance_share_test.cc core/sketch_test.cc
          core/solve_test.cc core/ties_test.cc core/time_window_test.cc core/upkeep_test.cc
          reference/baselines_test.cc
  LINKS fairpick::support)

fairpick_test(quality
  SOURCES core/quality_test.cc
  LINKS fairpick::support)

fairpick_test(streams
  SOURCES server/executor_test.cc server/indexer_test.cc server/machine_test.cc server/memory_test.cc
          server/registry_test.cc server/scheduler_test.cc server/sync_rounds_test.cc
  LINKS fairpick::streams)

fairpick_test(storage
  SOURCES server/journal_test.cc server/recovery_test.cc server/storage_test.cc
  LINKS fairpick::streams fairpick::disk fairpick::nats fairpick::support)

fairpick_test(e2e
  SOURCES e2e/completion_test.cc e2e/crash_test.cc e2e/errors_test.cc e2e/hang_test.cc
          e2e/server_process.cc e2e/service_test.cc
  LINKS fairpick::admin fairpick::client fairpick::support)
target_compile_definitions(e2e_test PRIVATE FAIRPICK_SERVER="$<TARGET_FILE:fairpick-server>")
add_dependencies(e2e_test fairpick-server)

file(GLOB python_tests CONFIGURE_DEPENDS e2e/test_*.py)
foreach(path IN LISTS python_tests)
  get_filename_component(name ${path} NAME_WE)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m unittest -v ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/e2e)
  set_tests_properties(${name} PROPERTIES LABELS e2e
                       ENVIRONMENT
    "FAIRPICK_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};FAIRPICK_SANITIZE=${FAIRPICK_SANITIZE}")
endforeach()
# The longest go first.
set_tests_properties(test_packages PROPERTIES LABELS packages COST 1000)
set_tests_properties(test_partitions PROPERTIES LABELS partitions COST 1000)
set_tests_properties(test_cluster test_cluster_faults PROPERTIES COST 1000)
