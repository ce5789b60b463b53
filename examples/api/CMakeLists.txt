cmake_minimum_required(VERSION 3.25)
project(frequency CXX)

find_package(ngpss 0.1 REQUIRED)
add_executable(frequency frequency.cpp)
target_link_libraries(frequency ngpss::ngpss)
