# add_subdirectory() the package's build/c, then link fdmac::fdmac.
# A device that `fdmac conform` can reach links fdmac::link.
cmake_minimum_required(VERSION 3.13)
project(fdmac C)

add_library(fdmac fdmac.c)
target_include_directories(fdmac PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(fdmac PUBLIC c_std_11)
add_library(fdmac::fdmac ALIAS fdmac)

add_library(fdmac_link fdmac_frame.c fdmac_record.c fdmac_link.c fdmac_trace.c)
target_link_libraries(fdmac_link PUBLIC fdmac)
add_library(fdmac::link ALIAS fdmac_link)

if(UNIX)
  add_executable(fdmac-node posix/main.c)
  target_link_libraries(fdmac-node PRIVATE fdmac_link)
endif()
