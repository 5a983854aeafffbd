# `cpack` in the build folder makes one .deb of everything that is installed. It needs dpkg-dev and file.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The bitquilt project" CACHE STRING "The .deb's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION "Compresses scans, masks, halftones and other two-colour images without loss.
This package holds the command, the libraries and their headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "liblmdb-dev, gnuplot-nox | gnuplot")

# dpkg-shlibdeps cannot see the libraries that the command loads on demand.
find_program(DPKG_QUERY dpkg-query)
get_property(libraries GLOBAL PROPERTY BITQUILT_LOADED_ON_DEMAND)
if(DPKG_QUERY AND libraries)
  list(TRANSFORM libraries PREPEND "/*lib/${CMAKE_LIBRARY_ARCHITECTURE}/")
  execute_process(COMMAND ${DPKG_QUERY} --search ${libraries} OUTPUT_VARIABLE owners ERROR_QUIET)
  string(REGEX REPLACE ":[^\n]*\n" ";" owners "${owners}")
  list(REMOVE_ITEM owners "" libc6)
  list(JOIN owners ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
endif()

include(CPack)
