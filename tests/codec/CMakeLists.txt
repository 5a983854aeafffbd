find_package(Threads REQUIRED)

add_library(codec_test_support STATIC support/coding.c support/pictures.c)
target_include_directories(codec_test_support PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(codec_test_support PUBLIC GOLDEN_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/golden")
target_link_libraries(codec_test_support PUBLIC bitquilt_static PkgConfig::CMOCKA Threads::Threads m)

file(GLOB suites CONFIGURE_DEPENDS test_*.c)
foreach(suite IN LISTS suites)
  cmake_path(GET suite STEM name)
  bitquilt_test(${name} codec_test_support)
endforeach()

target_link_options(test_allocation PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
