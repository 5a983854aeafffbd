find_package(Threads REQUIRED)

add_library(codec_test_support STATIC support/book.c support/coding.c support/pictures.c support/print.c
            support/stack.c support/volume.c)
target_include_directories(codec_test_support PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(codec_test_support PUBLIC GOLDEN_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/golden")
target_link_libraries(codec_test_support PUBLIC bitquilt_static PkgConfig::CMOCKA Threads::Threads m)

file(GLOB suites CONFIGURE_DEPENDS test_*.c)
if(NOT BITQUILT_THREADS)
  list(FILTER suites EXCLUDE REGEX "test_(queue|threads).c$")
endif()
foreach(suite IN LISTS suites)
  cmake_path(GET suite STEM name)
  bitquilt_test(${name} codec_test_support)
endforeach()

# The operations on lanes in each of their forms.
target_sources(test_lanes PRIVATE support/lanes_plain.c)
if(BITQUILT_HAS_AVX2_BUILD)
  target_sources(test_lanes PRIVATE support/lanes_avx2.c)
  set_source_files_properties(support/lanes_avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;${BITQUILT_AVX2_FIXES}")
endif()

# The first release's search for glyphs, which the learner keeps, makes the lists that level 3 must still decode.
file(GLOB glyph_search ${PROJECT_SOURCE_DIR}/learn/glyphs/*.c)
target_sources(test_level_3 PRIVATE ${glyph_search})
target_link_options(test_level_3 PRIVATE LINKER:--wrap=bq_find_effort)
target_link_options(test_fronts PRIVATE LINKER:--wrap=bq_encode_level_2)
target_link_options(test_allocation PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
target_link_options(test_allocator PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)
if(BITQUILT_THREADS)
  target_link_options(test_threads PRIVATE LINKER:--wrap=pthread_create)
  target_sources(test_queue PRIVATE support/medley.c)
  target_link_options(test_queue PRIVATE LINKER:--wrap=bq_decode_tile,--wrap=bq_start_thread)
endif()

# The golden files on emulated CPUs that have AVX2 but lack one of the other extensions of the fast kernels. Without
# ABM, LZCNT runs as another instruction and gives wrong pixels. The sanitizers do not run under the emulator.
find_program(QEMU_X86_64 qemu-x86_64)
if(BITQUILT_HAS_AVX2_BUILD AND NOT BITQUILT_SANITIZE AND NOT BITQUILT_FUZZ)
  foreach(extension abm movbe popcnt bmi2 avx2 xsave)
    add_test(NAME cpu_without_${extension} COMMAND ${QEMU_X86_64} -cpu Haswell,-${extension} $<TARGET_FILE:test_golden>)
    if(NOT QEMU_X86_64)
      set_tests_properties(cpu_without_${extension} PROPERTIES DISABLED ON)
    endif()
  endforeach()
endif()
