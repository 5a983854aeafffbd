cmake_minimum_required(VERSION 3.21)
project(bitquilt VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Lossless bi-level image codec with learned patch dictionaries")

option(BITQUILT_TOOLS "Build the learner and the command (needs LMDB, libpng, libjpeg, libtiff)"
       ${PROJECT_IS_TOP_LEVEL})
option(BITQUILT_TESTS "Build the tests (needs cmocka)" OFF)
option(BITQUILT_BENCHMARK "Build the benchmark (needs libjbig)" OFF)
option(BITQUILT_OPENMP "Use OpenMP where the compiler has it" ON)
option(BITQUILT_WERROR "Treat the source's warnings as errors" OFF)
option(BITQUILT_SANITIZE "Build everything with ASan and UBSan" OFF)
option(BITQUILT_FUZZ "Build the fuzzers, with ASan and UBSan (needs clang and BITQUILT_TESTS)" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/compiler.cmake)

add_subdirectory(codec)
if(BITQUILT_TOOLS)
  add_subdirectory(learn)
  add_subdirectory(tools)
  add_subdirectory(datasets)
endif()
if(BITQUILT_BENCHMARK)
  add_subdirectory(tools/benchmark)
endif()
if(BITQUILT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
