# The program as the wheel has it: the same objects, linked to find their libraries in ../lib/ngpss.
# The older kind of search path is used, since it also serves the libraries' own needs.

get_target_property(program_libraries ngpss LINK_LIBRARIES)
add_executable(ngpss_portable EXCLUDE_FROM_ALL $<TARGET_OBJECTS:ngpss>)
add_dependencies(ngpss_portable ngpss)
target_link_libraries(ngpss_portable PRIVATE ${program_libraries})
target_link_options(ngpss_portable PRIVATE -s LINKER:--disable-new-dtags)
set_target_properties(ngpss_portable PROPERTIES
  OUTPUT_NAME ngpss RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/portable LINKER_LANGUAGE CXX
  BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN/../lib/ngpss)
