add_subdirectory(interface)

ngpss_library(ngpss_linearize EXCEPT "/linearize/interface/")
target_include_directories(ngpss_linearize SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
target_precompile_headers(ngpss_linearize PRIVATE vector.hpp)
target_link_libraries(ngpss_linearize PUBLIC ngpss_interface Eigen3::Eigen
                                      PRIVATE
  "$<IF:$<BOOL:$<TARGET_PROPERTY:NGPSS_IS_STATIC>>,${NGPSS_SUITESPARSE_ARCHIVES},${NGPSS_SUITESPARSE}>")
# The inner loops.
set_source_files_properties(linearisation.cpp adjoint.cpp
  waveform.cpp waveform_integrals.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)
