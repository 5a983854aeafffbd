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

# libtiff is loaded at run time, where dpkg-shlibdeps cannot see it.
find_program(DPKG_QUERY dpkg-query)
if(BITQUILT_TOOLS AND DPKG_QUERY)
  cmake_path(GET BITQUILT_TIFF_FILE FILENAME tiff_name)
  execute_process(COMMAND ${DPKG_QUERY} --search */${tiff_name} OUTPUT_VARIABLE tiff_owner ERROR_QUIET)
  string(REGEX REPLACE ":.*" "" CPACK_DEBIAN_PACKAGE_DEPENDS "${tiff_owner}")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "liblmdb-dev, gnuplot-nox | gnuplot")
endif()

include(CPack)
