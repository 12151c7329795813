# The core and the tests of its kernels, for scripts/aarch64.sh.
cmake_minimum_required(VERSION 3.25)
project(fairpick_aarch64 LANGUAGES CXX)

cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
set(FAIRPICK_UNITY ON)
include(GNUInstallDirs)
include(${PROJECT_SOURCE_DIR}/cmake/targets.cmake)
find_package(absl CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libutf8proc REQUIRED IMPORTED_TARGET libutf8proc)
find_package(GTest CONFIG REQUIRED)
add_subdirectory(${PROJECT_SOURCE_DIR}/core core)

fairpick_program(metric_test
  SOURCES ../core/metric_test.cc ../reference/dataset.cc
  LINKS fairpick::core GTest::gtest_main)
