cmake_minimum_required(VERSION 3.25)
project(fairpick_example LANGUAGES C CXX)

set(FAIRPICK_GIT "" CACHE STRING "A git URL to build fairpick from, in place of an installed one")
if(FAIRPICK_GIT)
  include(FetchContent)
  FetchContent_Declare(fairpick GIT_REPOSITORY ${FAIRPICK_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(fairpick)
else()
  find_package(fairpick REQUIRED)
endif()

add_executable(remote remote.cc)
target_link_libraries(remote PRIVATE fairpick::client)

add_executable(embedded embedded.cc)
target_link_libraries(embedded PRIVATE fairpick::core)
