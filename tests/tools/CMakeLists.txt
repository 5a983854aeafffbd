# Tests of the command. Each test_*.py is a unittest suite that runs it as a user would.
find_package(Python3 3.8 REQUIRED COMPONENTS Interpreter)

find_package(PNG REQUIRED)
get_target_property(command_libraries bitquilt LINK_LIBRARIES)

# A build of the command in which SOURCE stands in for the functions that follow.
function(add_wrapped_command target source)
  add_executable(${target} ${source} $<TARGET_OBJECTS:bitquilt>)
  target_link_libraries(${target} PRIVATE ${command_libraries})
  target_link_options(${target} PRIVATE $<TARGET_PROPERTY:bitquilt,LINK_OPTIONS>)
  add_dependencies(${target} bitquilt)
  foreach(function ${ARGN})
    target_link_options(${target} PRIVATE LINKER:--wrap=${function})
  endforeach()
endfunction()

add_wrapped_command(bitquilt-faulty faults.c
  malloc calloc realloc aligned_alloc strdup pthread_create statfs statfs64 bq_encoder_pull_rows
  bq_encoder_defer_rows bq_encoder_write_rows)
add_wrapped_command(bitquilt-mocked file_system.c open64 stat64 lstat64 mkdir rmdir unlink link rename renameat2 fsync)

add_executable(show-text show_text.c)
target_link_libraries(show-text PRIVATE bitquilt_tools)

set(environment
    BITQUILT=$<TARGET_FILE:bitquilt> BITQUILT_FAULTY=$<TARGET_FILE:bitquilt-faulty>
    BITQUILT_MOCKED=$<TARGET_FILE:bitquilt-mocked> BITQUILT_SHOW_TEXT=$<TARGET_FILE:show-text>
    BITQUILT_SYNTH=$<TARGET_FILE:bitquilt-synth> BITQUILT_CORPUS=${BITQUILT_CORPUS}
    BITQUILT_SANITIZED=$<BOOL:${BITQUILT_SANITIZE}> BITQUILT_THREADS=$<BOOL:${BITQUILT_THREADS}>
    BITQUILT_MPI=$<BOOL:${BITQUILT_MPI}> BITQUILT_CC=${CMAKE_C_COMPILER} BITQUILT_CMAKE=${CMAKE_COMMAND}
    BITQUILT_CTEST=${CMAKE_CTEST_COMMAND} PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR})

file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite ${suites})
  cmake_path(GET suite STEM module)
  string(REPLACE test_ command_ name ${module})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest ${module})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()

# install/check.sh builds this against the installed libraries; here it gets a compile command, for clang-tidy.
add_library(installed_learner OBJECT EXCLUDE_FROM_ALL install/learner.c)
target_link_libraries(installed_learner PRIVATE bitquilt::learn_static)
