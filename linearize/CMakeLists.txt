ngpss_layer(ngpss_interface interface PUBLIC ngpss_memory ngpss_process)
ngpss_numeric_layer(ngpss_sparse sparse PUBLIC ngpss_interface Eigen3::Eigen
                                        PRIVATE ${NGPSS_SUITESPARSE})
ngpss_numeric_layer(ngpss_step step PUBLIC ngpss_sparse)
ngpss_numeric_layer(ngpss_integrator integrator PUBLIC ngpss_step)
ngpss_numeric_layer(ngpss_period period PUBLIC ngpss_integrator)
ngpss_numeric_layer(ngpss_sensitivity sensitivity PUBLIC ngpss_period)
ngpss_numeric_layer(ngpss_waveform waveform PUBLIC ngpss_period)

target_include_directories(ngpss_sparse SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
ngpss_optimise(sparse/elimination.cpp sensitivity/tangent.cpp sensitivity/adjoint.cpp
               waveform/waveform.cpp waveform/waveform_integrals.cpp)
