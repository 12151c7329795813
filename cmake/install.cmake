# What `cmake --install` lays out, and the Debian package of it.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fairpick)
install(TARGETS fairpick_core fairpick_base fairpick_metric fairpick_model fairpick_codec
                fairpick_hold fairpick_audience fairpick_index fairpick_guess fairpick_sketch
                fairpick_search fairpick_paper
                fairpick_retrieve fairpick_solve fairpick_window fairpick_client fairpick_proto
        EXPORT fairpick-targets)
install(EXPORT fairpick-targets NAMESPACE fairpick:: DESTINATION ${package_dir})
# Later releases keep earlier programs working, whatever their number.
write_basic_package_version_file(fairpick-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/fairpick-config.cmake ${PROJECT_BINARY_DIR}/fairpick-config-version.cmake
        DESTINATION ${package_dir})
install(DIRECTORY ${FAIRPICK_PUBLIC_INCLUDE}/fairpick ${PROJECT_BINARY_DIR}/proto/fairpick
                  proto/fairpick
        TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN *.proto)
install(FILES LICENSE TYPE DOC RENAME copyright)

if(NOT FAIRPICK_PROGRAMS)
  return()
endif()

install(TARGETS fairpick fairpick-server)
install(FILES deploy/fairpick.service DESTINATION lib/systemd/system)
install(FILES ${PROJECT_BINARY_DIR}/client/cli/fairpick.bash RENAME fairpick
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The fairpick authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Fair, diverse summaries of streams of vectors")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The gRPC server, its command line, and the C++ libraries.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libabsl-dev, libgrpc++-dev, libhwy-dev, libprotobuf-dev, libutf8proc-dev, pkg-config, protobuf-compiler-grpc")
include(CPack)
