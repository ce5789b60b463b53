find_package(Boost REQUIRED)
find_package(Catch2 2 REQUIRED)
find_package(Python3 REQUIRED)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit_tests ${unit_sources})
ngpss_expose(unit_tests PRIVATE tests/unit tests/unit)
target_link_libraries(unit_tests PRIVATE ngpss_compare ngpss_session ngpss_describe ngpss_verify
                                         ngpss_folder Boost::headers Catch2::Catch2)
target_compile_options(unit_tests PRIVATE -O1)
foreach(source IN LISTS unit_sources)
  if(source MATCHES "/(test_[a-z_]+)\\.cpp$")
    add_test(NAME unit.${CMAKE_MATCH_1} COMMAND unit_tests -\# --warn NoTests "[#${CMAKE_MATCH_1}]")
  endif()
endforeach()

# scripts/setup installs NumPy for Debian's interpreter, which need not be the first on the PATH.
function(ngpss_has_numpy result python)
  execute_process(COMMAND ${python} -c "import numpy" RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(NGPSS_NUMPY_PYTHON python3 VALIDATOR ngpss_has_numpy)

# These run the program as its users do.
file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(name ${file} NAME_WE)
  set(python ${Python3_EXECUTABLE})
  if(name STREQUAL test_python AND NGPSS_NUMPY_PYTHON)
    set(python ${NGPSS_NUMPY_PYTHON})
  endif()
  add_test(NAME program.${name} COMMAND ${python} -B -m unittest ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/program)
  set_tests_properties(program.${name} PROPERTIES TIMEOUT 3000 ENVIRONMENT
    "NGPSS=$<TARGET_FILE:ngpss>;NGSPICE_EXAMPLES=${NGPSS_NGSPICE_CACHE}/examples;NGPSS_CXX_FLAGS=${CMAKE_CXX_FLAGS}")
endforeach()
