set(NGPSS_NGSPICE_SOURCE "$ENV{NGPSS_NGSPICE_SOURCE}" CACHE FILEPATH
    "A copy of Debian's ngspice_39.3+ds.orig.tar.gz, to use instead of fetching it")

file(GLOB patch_files patch/* build-ngspice)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${patch_files})
execute_process(
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/build-ngspice ${NGPSS_NGSPICE_SOURCE}
  OUTPUT_VARIABLE cached OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(NGPSS_NGSPICE_CACHE ${cached} CACHE INTERNAL "")

# Copies, so that the program outlives the cache.
set(library_dir ${PROJECT_BINARY_DIR}/lib/ngpss)
file(GLOB library_files ${cached}/*.so ${cached}/*.cm)
file(MAKE_DIRECTORY ${library_dir})
foreach(file IN LISTS library_files)
  configure_file(${file} ${library_dir}/ COPYONLY)
endforeach()

ngpss_library(ngpss_bridge)
target_link_libraries(ngpss_bridge PUBLIC ngpss_interface PRIVATE ${NGPSS_FMT} ${CMAKE_DL_LIBS})
set_source_files_properties(library.cpp PROPERTIES
  COMPILE_DEFINITIONS NGPSS_LIBRARY_DIR="${library_dir}")
