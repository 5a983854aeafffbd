# The bitquilt command. What the tests and the benchmark use too is in the library bitquilt_tools.
find_package(Threads REQUIRED)

add_library(bitquilt_tools STATIC
  cli/arguments.c cli/json.c cli/messages.c cli/numbers.c cli/progress.c
  files/descriptors.c files/failure.c files/input.c files/output.c files/paths.c files/temporary.c files/walk.c)
target_include_directories(bitquilt_tools PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(bitquilt_tools PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(bitquilt_tools PUBLIC bitquilt_learn_static Threads::Threads)
bitquilt_strict(bitquilt_tools)
bitquilt_use_openmp(bitquilt_tools)

add_executable(bitquilt main.c)
set_target_properties(bitquilt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bitquilt PRIVATE bitquilt_tools)
bitquilt_strict(bitquilt)
bitquilt_use_openmp(bitquilt)

foreach(folder learn study)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
