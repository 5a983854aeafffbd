# Makes the command load its libraries on demand; see forward.h.
target_sources(bitquilt PRIVATE forward.c)
target_link_libraries(bitquilt PRIVATE ${CMAKE_DL_LIBS})
target_link_options(bitquilt PRIVATE LINKER:--as-needed)

# A library is loaded by the name that carries its ABI version. One that has none, as a static one, stays linked.
function(bitquilt_load_on_demand source library headers)
  file(REAL_PATH ${library} file)
  if(file MATCHES "^(.*)/([^/]*\\.so\\.[0-9]+)[^/]*$")
    target_sources(bitquilt PRIVATE ${source})
    target_include_directories(bitquilt SYSTEM PRIVATE ${headers})
    set_source_files_properties(${source} TARGET_DIRECTORY bitquilt PROPERTIES COMPILE_DEFINITIONS
                                "LIBRARY_FOLDER=\"${CMAKE_MATCH_1}\";LIBRARY_NAME=\"${CMAKE_MATCH_2}\"")
    set_property(GLOBAL APPEND PROPERTY BITQUILT_LOADED_ON_DEMAND ${CMAKE_MATCH_2})
  endif()
endfunction()

foreach(package PNG JPEG TIFF)
  string(TOLOWER ${package}.c source)
  list(GET ${package}_LIBRARY -1 library)
  bitquilt_load_on_demand(${source} ${library} "${${package}_INCLUDE_DIRS}")
endforeach()
bitquilt_load_on_demand(lmdb.c ${LMDB_LIBRARY} ${LMDB_INCLUDE_DIR})
bitquilt_load_on_demand(nettle.c ${NETTLE_LIBRARY} ${NETTLE_INCLUDE_DIR})
find_library(MATH_LIBRARY libm.so.6)
if(MATH_LIBRARY)
  bitquilt_load_on_demand(math.c ${MATH_LIBRARY} "")
endif()
