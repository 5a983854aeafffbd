# The learner's suites: cmocka for the library, and unittest for the commands, with the harness of ../tools.
add_library(learn_support STATIC support.c)
target_include_directories(learn_support PUBLIC ${PROJECT_SOURCE_DIR} SYSTEM PUBLIC ${LMDB_INCLUDE_DIR})
target_compile_definitions(learn_support PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(learn_support PUBLIC bitquilt_learn_static PkgConfig::CMOCKA)

foreach(suite base binarize building_threads cluster counts huffman label_trainer learned_dictionaries merge network
              out_of_memory page_sample runs store_format struct_sizes)
  bitquilt_test(test_${suite} learn_support)
endforeach()
foreach(suite building_threads out_of_memory)
  target_sources(test_${suite} PRIVATE ../codec/support/pictures.c ../codec/support/print.c)
  target_link_libraries(test_${suite} PRIVATE m)
endforeach()
target_link_options(test_out_of_memory PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=mdb_env_set_mapsize)
if(BITQUILT_THREADS)
  bitquilt_test(test_counting_threads learn_support)
  target_link_options(test_counting_threads PRIVATE LINKER:--wrap=pthread_create)
endif()
target_compile_definitions(test_store_format PRIVATE GOLDEN_STORE="${CMAKE_CURRENT_SOURCE_DIR}/golden/store-1.txt")

find_package(Python3 3.8 REQUIRED COMPONENTS Interpreter)
set(environment
    BITQUILT=$<TARGET_FILE:bitquilt> BITQUILT_FAULTY=$<TARGET_FILE:bitquilt-faulty>
    BITQUILT_SYNTH=$<TARGET_FILE:bitquilt-synth> BITQUILT_CORPUS=${BITQUILT_CORPUS}
    BITQUILT_SANITIZED=$<BOOL:${BITQUILT_SANITIZE}> BITQUILT_MPI=$<BOOL:${BITQUILT_MPI}>
    PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}:${PROJECT_SOURCE_DIR}/tests/tools)
set(suites interruptions shapes study synthetic_book train_test training)
if(BITQUILT_MPI)
  list(APPEND suites mpi)
endif()
foreach(suite ${suites})
  add_test(NAME command_${suite} COMMAND Python3::Interpreter -B -m unittest test_${suite})
  set_tests_properties(command_${suite} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
