# Defines the target `headers`, for pybind11 and xsimd.
#
# pip puts a build's requirements in a new temporary folder each time. Their headers are copied to
# one that stays, or a second install would compile everything again.

set(kept_headers "${PROJECT_BINARY_DIR}/third_party")
add_library(headers INTERFACE)
target_include_directories(headers SYSTEM INTERFACE "${kept_headers}")

# Copies the one folder `name`, since pythran also bundles a partial Boost that must stay unseen.
function(keep_headers parent name)
  file(GLOB_RECURSE files RELATIVE "${parent}" "${parent}/${name}/*.h" "${parent}/${name}/*.hpp")
  foreach(path IN LISTS files)
    cmake_path(GET path PARENT_PATH folder)
    file(MAKE_DIRECTORY "${kept_headers}/${folder}")
    file(COPY_FILE "${parent}/${path}" "${kept_headers}/${path}" ONLY_IF_DIFFERENT)
  endforeach()
endfunction()

find_package(pybind11 CONFIG REQUIRED)
keep_headers("${pybind11_INCLUDE_DIR}" pybind11)

# An installed xsimd 14, or else the headers inside pythran's wheel.
find_package(xsimd 14 CONFIG QUIET)
if(xsimd_FOUND)
  target_link_libraries(headers INTERFACE xsimd)
  return()
endif()
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.util import find_spec; print(find_spec('pythran').submodule_search_locations[0])"
  OUTPUT_VARIABLE pythran_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
cmake_path(CONVERT "${pythran_dir}" TO_CMAKE_PATH_LIST pythran_dir)
if(NOT EXISTS "${pythran_dir}/xsimd/xsimd.hpp")
  message(FATAL_ERROR "xsimd 14 was not found. Install it, or run: pip install pythran==0.19.0")
endif()
keep_headers("${pythran_dir}" xsimd)
