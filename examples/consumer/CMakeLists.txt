# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(leaves C CXX)

find_package(ctc 1.0 REQUIRED)

add_executable(leaves-c-shared leaves.c)
target_link_libraries(leaves-c-shared PRIVATE ctc::ctc)

add_executable(leaves-cxx-static leaves.cpp)
target_link_libraries(leaves-cxx-static PRIVATE ctc::static)
