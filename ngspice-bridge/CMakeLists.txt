set(NGPSS_NGSPICE_SOURCE "$ENV{NGPSS_NGSPICE_SOURCE}" CACHE FILEPATH
    "A copy of Debian's ngspice_39.3+ds.orig.tar.gz, to use instead of fetching it")

file(GLOB_RECURSE patch_files CONFIGURE_DEPENDS patch/*)
list(APPEND patch_files ${CMAKE_CURRENT_SOURCE_DIR}/build-ngspice)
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

ngpss_layer(ngpss_simulator session PUBLIC ngpss_process PRIVATE ${CMAKE_DL_LIBS})
ngpss_expose(ngpss_simulator PUBLIC ngspice-bridge/patch ngspice-bridge/patch)
set_source_files_properties(session/library.cpp PROPERTIES
  COMPILE_DEFINITIONS NGPSS_LIBRARY_DIR="${library_dir}")
ngpss_layer(ngpss_devices devices PUBLIC ngpss_simulator ngpss_interface)
ngpss_layer(ngpss_loads loads PUBLIC ngpss_devices)
ngpss_layer(ngpss_sources sources PUBLIC ngpss_devices)
ngpss_layer(ngpss_history history PUBLIC ngpss_devices)
ngpss_layer(ngpss_circuit circuit PUBLIC ngpss_loads ngpss_sources ngpss_history)
ngpss_layer(ngpss_spice_noise noise PUBLIC ngpss_circuit)
