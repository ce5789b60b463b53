ngpss_library(ngpss_linearize)
target_include_directories(ngpss_linearize SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
target_link_libraries(ngpss_linearize PUBLIC Eigen3::Eigen PRIVATE ${KLU_LIBRARY})
